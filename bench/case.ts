export interface DataOptions {
  /** Multiplies the size of generated data. Each case has a default. */
  readonly scale?: number;
  /** A folder of real invoices, with orders.csv and order_items.csv. */
  readonly invoices?: string;
}

export interface Prepared {
  readonly input: string;
  /** Given where the figure of interest is rows a second. */
  readonly rows?: number;
  /** Ends what was started for the case. */
  stop?(): Promise<void>;
}

export interface Paths {
  readonly input: string;
  /** An empty folder, for the run's result. */
  readonly output: string;
}

/** A JavaScript function that returns text, for DuckDB to call by this name. */
export interface PeerFunction {
  readonly name: string;
  readonly parameters: readonly ('BOOLEAN' | 'VARCHAR')[];
  /** The source of a module whose default export is the function. */
  readonly module: string;
}

/** One question, put to every engine that has a program for it. */
export interface Case {
  readonly name: string;
  /** Makes or finds the input folder, or says why the case cannot run. */
  prepare(options: DataOptions): Promise<Prepared | { readonly skipped: string }>;
  /** What follows `brasa submit`. */
  job(paths: Paths): readonly string[];
  /** The same question as each peer's source text, by the peer's name. */
  readonly peers: Readonly<Record<string, (paths: Paths) => string>>;
  /** It cannot run twice in one process, so it has no warm time. */
  readonly once?: boolean;
  /** By how much two engines' numbers may differ, in rows that are arrays. */
  readonly tolerance?: number;
  readonly udf?: PeerFunction;
  /** Reads a result, in a form and an order in which right answers are equal. */
  answer(output: string): Promise<readonly unknown[]>;
}
