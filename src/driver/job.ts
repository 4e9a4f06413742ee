import type { LocalBlock } from '../operators/task.js';
import type { BlockRead, ExecutorShape, StageResult, StageSpec } from '../scheduler/stage.js';
import type { EndpointOptions, JobEndpoint } from './job-endpoint.js';
import type { Story } from './story.js';

export interface JobOptions extends EndpointOptions {
  readonly name: string;
  /** The cluster's URL. Without one the job runs embedded. */
  readonly nats?: string;
  /** Embedded: executors to start. On a cluster: workers to wait for. */
  readonly workers: number;
  /** For each embedded executor. Left out, the machine's cores and memory are divided among them. */
  readonly slots?: number;
  readonly memoryBytes?: number;
  readonly workDir?: string;
  /** How long to wait for workers before failing. */
  readonly workerWaitMs?: number;
  /** An attempt that runs longer is stopped, and counts as a passing fault. */
  readonly taskTimeoutMs?: number;
  /** Whether a straggler gets a second attempt beside its first. Default: true. */
  readonly speculation?: boolean;
  /** A line for the user: waiting for workers, a worker lost, blocks computed again. */
  readonly onNotice: (message: string) => void;
  readonly onProgress?: (stages: readonly StageProgress[]) => void;
}

export interface StageProgress {
  readonly id: number;
  readonly operators: readonly string[];
  readonly tasks: number;
  readonly running: number;
  readonly done: number;
}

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

/**
 * The driver's hold on one job, embedded or on a cluster. A job lasts as long as its context and runs many queries:
 * a failed stage fails its caller, not the job. An idle job does not keep the process alive.
 */
export interface Job {
  /** Unique, and safe in a file name or a subject. */
  readonly id: string;
  /** Where it runs, in words and without secrets: `embedded, 2 slots`. */
  readonly where: string;
  /** A folder of the driver's own, removed by `close`. */
  readonly scratchDir: string;
  /** Where the driver tells of its plans and streams, for those who watch the job. */
  readonly story: Story;
  readonly endpoint: JobEndpoint;
  /** The live executors, never none. The first call waits for `workers` of them. */
  executors(signal: AbortSignal): Promise<readonly ExecutorShape[]>;
  /** Settles only once none of the stage's attempts runs on a live executor, so that the caller can clean up. */
  runStage(stage: StageSpec, signal: AbortSignal): Promise<StageResult>;
  /** Brings blocks to the driver, computing lost ones again. The files last until their stage is released. */
  readBlocks(read: BlockRead, signal: AbortSignal): Promise<LocalBlock[]>;
  /** Serves a file to the job's tasks for as long as the job lasts. Gives its hash. */
  publish(path: string): Promise<string>;
  /** Deletes the blocks of stages that no stage will read again, even to recover. */
  release(stages: readonly number[]): void;
  /** Drops all but the latest `keep` released stages from the run report. */
  trimReport(keep: number): void;
  /** Cancels what still runs, removes the job's files and stops what was started for it. Safe to call twice. */
  close(status: JobStatus): Promise<RunReport>;
}
