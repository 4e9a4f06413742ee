/** What only the driver knows of a job. Plain data of bounded size: the latest of each kind, oldest first. */
export interface JobProfile {
  readonly queries: readonly QueryProfile[];
  readonly stages: readonly StageProfile[];
  readonly streams: readonly StreamProfile[];
}

/** One try at an action, or one batch of a stream, which has several plans. */
export interface QueryProfile {
  readonly id: number;
  readonly isBatch: boolean;
  readonly plans: readonly string[];
}

export interface StageProfile {
  readonly id: number;
  readonly query: number;
  readonly plan: string;
  /** The labels of what it scans, and of where its rows go. */
  readonly sources: readonly string[];
  readonly output: string;
  readonly edges: readonly Edge[];
  readonly decisions: readonly Decision[];
}

/** What a stage's tasks read of an earlier stage. A broadcast is counted once. */
export interface Edge {
  readonly from: number;
  readonly rows: number;
  readonly bytes: number;
  readonly broadcast: boolean;
  /** How many buckets that hold rows it reads, if it reads by bucket. */
  readonly buckets?: number;
}

export interface Decision {
  readonly choice: string;
  readonly reason: string;
}

export interface StreamProfile {
  readonly name: string | undefined;
  sink: string;
  readonly mode: string;
  status: 'running' | 'stopped' | 'failed';
  readonly batches: BatchProfile[];
  output?: OutputSample;
}

export interface BatchProfile {
  readonly batchId: number;
  readonly timestamp: string;
  readonly durationMs: number;
  readonly inputRows: number;
  readonly outputRows: number;
  readonly inputRowsPerSecond: number;
  readonly processedRowsPerSecond: number;
  readonly lag: number;
  readonly watermark: string | null;
  readonly lateRows: number;
  readonly malformedRows: number;
  readonly stateRows: number;
}

/** The first rows of a batch, as text. */
export interface OutputSample {
  readonly batchId: number;
  readonly columns: readonly { readonly name: string; readonly numeric: boolean }[];
  readonly rows: readonly (readonly (string | null)[])[];
  readonly hasMore: boolean;
}
