/**
 * What a write does when its target exists: `error` fails, `overwrite` replaces it once the new output is whole,
 * `append` adds to it, and `ignore` writes nothing.
 */
export type WriteMode = 'error' | 'overwrite' | 'append' | 'ignore';

export interface CommitGuard {
  /** An empty hidden file that the commit publishes with the rows. */
  readonly name: string;
  /** Runs before each try at the commit, with no other commit to the output in between. It throws to refuse. */
  beforeCommit(): Promise<void>;
}

export interface StreamBatch {
  /** The id of the stream's checkpoint. */
  readonly query: string;
  readonly id: number;
}
