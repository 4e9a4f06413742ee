import type { Fault } from '../base/errors.js';
import type { BlockRef, Loss, StoredBlock, StoredFile } from '../shuffle/block.js';
import type { BlockRead, ExecutorShape, StageResult, StageSpec } from './stage.js';

/** What a driver says of its job when it hands it to a scheduler. */
export interface JobTerms {
  /** Raised by the driver at each handing over. Whatever bears an earlier term is refused, everywhere. */
  readonly term: number;
  readonly name?: string;
  readonly taskTimeoutMs?: number;
  /** Default: true. */
  readonly speculation?: boolean;
  /** The executors that may hold files from earlier terms. */
  readonly visited?: readonly string[];
}

/** What the accepted attempt of a task left. */
export interface Accepted {
  /** By bucket. */
  readonly blocks: readonly StoredBlock[];
  readonly receipt: unknown;
}

/** By partition, what earlier terms accepted. */
export type Progress = readonly (readonly [partition: number, output: Accepted])[];

/** From a driver. `request` numbers are the driver's own, and each gets exactly one answer. */
export type DriverRequest = { readonly job: string } & (
  | ({ readonly kind: 'open-job' } & JobTerms)
  /** Answered only if the job is unknown. */
  | { readonly kind: 'check-job' }
  | { readonly kind: 'add-blob'; readonly hash: string; readonly file: StoredFile }
  | { readonly kind: 'run-stage'; readonly request: number; readonly stage: StageSpec; readonly progress?: Progress }
  /** A stage that finished in an earlier term. */
  | { readonly kind: 'restore-stage'; readonly stage: StageSpec; readonly progress: Progress }
  | { readonly kind: 'cancel-stage'; readonly stage: number; readonly fault: Fault }
  /** `loss` is what went wrong with the last answer for this read. */
  | { readonly kind: 'locate'; readonly request: number; readonly read: BlockRead; readonly loss?: Loss }
  | { readonly kind: 'release'; readonly stages: readonly number[] }
  | { readonly kind: 'close-job' }
);

export type DriverUpdate =
  | { readonly kind: 'executors-joined'; readonly executors: readonly ExecutorShape[] }
  | { readonly kind: 'executor-left'; readonly executor: string; readonly reason: string }
  | { readonly kind: 'executor-refused'; readonly reason: string }
  | { readonly kind: 'notice'; readonly text: string }
  | {
      readonly kind: 'attempt-started';
      readonly attempt: string;
      readonly stage: number;
      readonly partition: number;
      readonly executor: string;
    }
  | { readonly kind: 'attempt-ended'; readonly attempt: string; readonly end: AttemptEnd; readonly output?: Accepted }
  | { readonly kind: 'stage-done'; readonly request: number; readonly result: StageResult }
  | { readonly kind: 'located'; readonly request: number; readonly blocks: readonly BlockRef[] }
  | { readonly kind: 'request-failed'; readonly request: number; readonly fault: Fault }
  /** The scheduler does not have the job, which may be opened again in a new term. */
  | { readonly kind: 'job-unknown' }
  /** The job is over. */
  | { readonly kind: 'job-closed'; readonly fault?: Fault };

export interface AttemptCounts {
  readonly rowsIn: number;
  readonly rowsOut: number;
  readonly bytesOut: number;
  readonly spillBytes: number;
}

export interface AttemptEnd extends Partial<AttemptCounts> {
  readonly status: 'succeeded' | 'failed' | 'lost' | 'cancelled';
  /** As the executor measured it, if it lived to say. */
  readonly ms?: number;
  readonly error?: string;
}

export type LocatedInput =
  | { readonly kind: 'inline'; readonly value: unknown }
  | { readonly kind: 'blocks'; readonly blocks: readonly BlockRef[]; readonly shared: boolean }
  | { readonly kind: 'blob'; readonly file: StoredFile };

/** Everything an executor needs to make one attempt. */
export interface Launch {
  readonly job: string;
  readonly attempt: string;
  readonly stage: number;
  readonly partition: number;
  readonly body: unknown;
  readonly inputs: readonly LocatedInput[];
  /** The most slots that it may take. */
  readonly width: number;
  readonly userCode: boolean;
  readonly timeoutMs?: number;
}

export type ExecutorOrder =
  | { readonly kind: 'launch'; readonly term: number; readonly launch: Launch }
  | { readonly kind: 'cancel'; readonly attempt: string }
  | { readonly kind: 'remove-stages'; readonly job: string; readonly term: number; readonly stages: readonly number[] }
  | { readonly kind: 'end-job'; readonly job: string; readonly term: number };

export type Outcome =
  | {
      readonly kind: 'succeeded';
      readonly blocks: readonly StoredBlock[];
      readonly receipt?: unknown;
      readonly counts: AttemptCounts;
    }
  | { readonly kind: 'failed'; readonly fault: Fault }
  | { readonly kind: 'input-lost'; readonly loss: Loss }
  /** Stopped through no fault of the task. */
  | { readonly kind: 'lost'; readonly reason: string };

export interface ExecutorInfo extends ExecutorShape {
  readonly store: string;
  /** Its shuffle service is in the same process, so its blocks go when it does. */
  readonly servesStore: boolean;
}

export type ExecutorReport =
  | {
      readonly kind: 'heartbeat';
      readonly executor: ExecutorInfo;
      readonly attempts: readonly string[];
      readonly draining?: boolean;
      /** Why it must get no tasks for now. */
      readonly unfit?: string;
    }
  | { readonly kind: 'leaving'; readonly executor: string }
  | { readonly kind: 'attempt-over'; readonly attempt: string; readonly outcome: Outcome; readonly ms: number }
  | { readonly kind: 'job-ended'; readonly job: string; readonly executor: string };

export type SchedulerEvent =
  | DriverRequest
  | ExecutorReport
  /** `TICK_MS` have passed in which the scheduler could have heard its executors. */
  | { readonly kind: 'tick' }
  | { readonly kind: 'retry'; readonly job: string; readonly stage: number; readonly partition: number }
  /** Another scheduler has the job, or soon will. */
  | { readonly kind: 'disown-job'; readonly job: string }
  | { readonly kind: 'driver-gone'; readonly job: string }
  | { readonly kind: 'drop-job'; readonly job: string; readonly fault: Fault };

export type Action =
  | { readonly kind: 'tell-driver'; readonly job: string; readonly term: number; readonly update: DriverUpdate }
  | { readonly kind: 'tell-executor'; readonly executor: string; readonly order: ExecutorOrder }
  | { readonly kind: 'set-timer'; readonly ms: number; readonly event: SchedulerEvent };
