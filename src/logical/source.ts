/** An input as the user named it. */
export interface SourceSpec {
  /** The key of a connector. */
  readonly format: string;
  /** Files, folders or patterns. Local ones are absolute. */
  readonly paths: readonly string[];
  readonly options: Readonly<Record<string, unknown>>;
}

/** A rough size. `bytes` counts all columns, uncompressed. */
export interface Estimate {
  readonly rows: number;
  readonly bytes: number;
}
