import type { DriverOptions } from '../../actors/driver/driver-actor.js';
import type { JobStatus, RunReport } from '../../monitor/run-report.js';
import type { LocalBlock } from '../../operators/task.js';
import type { BlockRead, ExecutorShape, StageResult, StageSpec } from '../../scheduler/stage.js';
import type { DescribeStage, StageProgress } from './execution-graph.js';
import type { EndpointOptions, JobEndpoint } from './job-endpoint.js';
import type { Profiler } from './profiler.js';

export interface JobOptions extends DriverOptions, EndpointOptions {
  readonly name: string;
  /** The cluster's URL. Without one the job runs embedded. */
  readonly nats?: string;
  /** Embedded: executors to start. On a cluster: workers to wait for. */
  readonly workers: number;
  /** For each embedded executor. Left out, the machine's cores and memory are divided among them. */
  readonly slots?: number;
  readonly memoryBytes?: number;
  readonly workDir?: string;
  readonly onProgress?: (stages: readonly StageProgress[]) => void;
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
  readonly profiler: Profiler;
  readonly endpoint: JobEndpoint;
  /** The live executors, never none. The first call waits for `workers` of them. */
  executors(signal: AbortSignal): Promise<readonly ExecutorShape[]>;
  /** Settles only once none of the stage's attempts runs on a live executor, so that the caller can clean up. */
  runStage(stage: StageSpec, signal: AbortSignal, describe?: DescribeStage): Promise<StageResult>;
  /** Brings blocks to the driver, computing lost ones again. The files last until their stage is released. */
  readBlocks(read: BlockRead, signal: AbortSignal): Promise<LocalBlock[]>;
  /** Serves a file to the job's tasks for as long as the job lasts. Gives its hash. */
  publish(path: string): Promise<string>;
  /** Deletes the blocks of stages that no stage will read again, even to recover. */
  release(stages: readonly number[]): void;
  /** Cancels what still runs, removes the job's files and stops what was started for it. Safe to call twice. */
  close(status: JobStatus): Promise<RunReport>;
}
