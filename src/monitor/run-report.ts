export type JobStatus = 'succeeded' | 'failed' | 'cancelled';

export interface AttemptReport {
  readonly partition: number;
  readonly worker: string;
  readonly status: 'succeeded' | 'failed' | 'lost' | 'cancelled';
  readonly rowsIn: number;
  readonly rowsOut: number;
  readonly ms: number;
  /** Since the job began. */
  readonly startMs: number;
  readonly bytesOut: number;
  readonly spillBytes: number;
  readonly error?: string;
}

export interface StageReport {
  readonly id: number;
  readonly operators: readonly string[];
  /** The stages whose blocks it reads. */
  readonly inputs: readonly number[];
  readonly attempts: readonly AttemptReport[];
}

export interface RunReport {
  readonly version: 1;
  readonly id: string;
  readonly name: string;
  readonly status: JobStatus;
  readonly wallMs: number;
  readonly stages: readonly StageReport[];
  /** How many early stages a very long job has left out of `stages`, if any. */
  readonly omittedStages?: number;
  /** For each input of files, summed over its scans. */
  readonly scans?: readonly ScanReport[];
}

export interface ScanReport {
  readonly source: string;
  /** The files that tasks opened. */
  readonly files: number;
  /** Their size as stored. Of a Parquet file, a task reads only the columns and row groups that it needs. */
  readonly bytes: number;
}
