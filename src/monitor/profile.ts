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
  readonly batches: StreamProgress[];
  output?: OutputSample;
}

/** What one batch did. It is plain data. */
export interface StreamProgress {
  readonly batchId: number;
  /** The batch's arrival time, which `currentTimestamp()` gives, in ISO form. */
  readonly timestamp: string;
  readonly durationMs: number;
  readonly inputRows: number;
  readonly outputRows: number;
  /** Input rows over the time since the batch before began. */
  readonly inputRowsPerSecond: number;
  /** Input rows over the batch's duration. */
  readonly processedRowsPerSecond: number;
  /** The records, or files, that were there when the batch began and that it left for later. */
  readonly lag: number;
  /** The watermark after this batch, in ISO form. */
  readonly watermark: string | null;
  /** Dropped, since the watermark had passed them. A row counts once for each of its sliding windows that is closed. */
  readonly lateRows: number;
  /** Values that were empty or not the JSON asked for, CSV rows that did not fit, and rows with no event time. */
  readonly malformedRows: number;
  /** Dated too far ahead of the clock to move the watermark. */
  readonly futureRows: number;
  readonly stateRows: number;
}

/** The first rows of a batch, as text. */
export interface OutputSample {
  readonly batchId: number;
  readonly columns: readonly { readonly name: string; readonly numeric: boolean }[];
  readonly rows: readonly (readonly (string | null)[])[];
  readonly hasMore: boolean;
}
