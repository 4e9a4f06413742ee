import type { Accepted, AttemptEnd, Progress } from '../../scheduler/messages.js';
import type { StageResult, StageSpec } from '../../scheduler/stage.js';

/** The driver's record of its stages, as the driver actor keeps it up and replays it to a new scheduler. */
export interface StageTracker {
  startAttempt(attempt: string, stage: number, partition: number, worker: string): void;
  /** With an `output`, the attempt's result was accepted. */
  endAttempt(attempt: string, end: AttemptEnd, output?: Accepted): void;
  /** Ends every attempt that runs. */
  loseAttempts(error: string): void;
  /** Without a `result`, the stage has failed. */
  endStage(stage: StageSpec, result?: StageResult): void;
  release(stage: number): void;
  /** What has been accepted of a stage, unless it has failed or was released. */
  progress(stage: number): Progress | undefined;
  /** The finished stages that may still be read. */
  finished(): Iterable<{ readonly stage: StageSpec; readonly progress: Progress }>;
  /** Tells the user how far the stages are, if that has changed. */
  showProgress(): void;
}
