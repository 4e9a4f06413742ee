/** One attempt as a slot receives it: plain data, with every input on the local disk. */
export interface TaskRun {
  /** The stage's `body`. */
  readonly body: unknown;
  readonly worker: string;
  readonly partition: number;
  /** Unique among all attempts of all jobs, and safe in a file name. */
  readonly attemptId: string;
  readonly inputs: readonly LocalInput[];
  /** An empty folder for the blocks that the task writes. */
  readonly outputDir: string;
  /** An empty folder, removed when the attempt ends. */
  readonly scratchDir: string;
  readonly threads: number;
  /** The kernel's share of the executor's memory. */
  readonly memoryBytes: number;
}

export type LocalInput =
  | { readonly kind: 'inline'; readonly value: unknown }
  /** In the order of the reads, then of the tasks that wrote them, then of buckets. */
  | { readonly kind: 'blocks'; readonly blocks: readonly LocalBlock[] }
  | { readonly kind: 'blob'; readonly path: string };

export interface LocalBlock {
  readonly path: string;
  readonly rows: number;
}

export interface WrittenBlock {
  readonly bucket: number;
  /** Relative to the task's `outputDir`, with forward slashes. */
  readonly file: string;
  readonly rows: number;
  readonly bytes: number;
}

export interface TaskOutput {
  /** At most one for a bucket, and none for an empty one. */
  readonly blocks: readonly WrittenBlock[];
  /** What a sink's writer hands to its commit. */
  readonly receipt?: unknown;
  readonly rowsIn: number;
  readonly rowsOut: number;
  readonly spillBytes: number;
}
