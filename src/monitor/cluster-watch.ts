import type { JobProfile } from './profile.js';
import type { AttemptReport, JobStatus, StageReport } from './run-report.js';

/** Times are milliseconds since the epoch. */
export interface WorkerView {
  readonly id: string;
  readonly host: string;
  /** `stopped` is one that said goodbye, and `dead` one that fell silent. */
  readonly status: 'alive' | 'draining' | 'stopped' | 'dead';
  readonly slots: number;
  readonly slotsInUse: number;
  readonly memoryBytes: number;
  /** Resident in its process and its slots. */
  readonly memoryInUseBytes: number;
  readonly lastSeen: number;
}

export interface JobSummary {
  readonly id: string;
  readonly name: string;
  readonly user: string;
  /** Where its driver runs. */
  readonly host: string;
  readonly detached: boolean;
  /** `restarting` is a detached stream that has lost its driver and waits for the next. */
  readonly status: 'running' | 'restarting' | JobStatus;
  readonly startedAt: number;
  readonly durationMs: number;
  /** Of the stages planned so far. */
  readonly tasks: { readonly total: number; readonly done: number; readonly running: number };
  readonly streams: number;
  /** Lines logged so far, those no longer kept included. */
  readonly logLines: number;
  readonly error?: string;
}

/** The `ms` of one that runs is its time so far. */
export interface AttemptView extends Omit<AttemptReport, 'status'> {
  readonly status: 'running' | AttemptReport['status'];
}

export interface StageView extends Omit<StageReport, 'attempts'> {
  readonly tasks: number;
  /** Tasks that have succeeded, those whose attempts were left out included. */
  readonly done: number;
  readonly attempts: readonly AttemptView[];
}

export interface JobDetail extends JobSummary {
  readonly stages: readonly StageView[];
  /** Early stages that were left out, to bound the size. */
  readonly omittedStages: number;
  /** The job's profile, under the name that the history stores. A job whose driver died has none. */
  readonly story?: JobProfile;
}

export interface LogLine {
  /** Counts from 0 in each job. */
  readonly seq: number;
  readonly time: number;
  /** `output` is what user code printed. */
  readonly kind: 'notice' | 'error' | 'output';
  /** `driver`, or a worker's id. */
  readonly source: string;
  readonly stage?: number;
  readonly partition?: number;
  readonly text: string;
}

/** All that is kept of a job. */
export interface JobRecord {
  readonly detail: JobDetail;
  readonly logs: readonly LogLine[];
}

/** A view of a cluster, or of an embedded run. It holds no secrets. An unknown id gives `undefined`. */
export interface ClusterWatch {
  workers(): Promise<WorkerView[]>;
  /** The newest first. */
  jobs(): Promise<JobSummary[]>;
  /** Rejects if the job's driver is too busy to answer. */
  job(id: string): Promise<JobDetail | undefined>;
  /** The lines kept, from `seq` number `from` on. */
  logs(id: string, from?: number): Promise<LogLine[] | undefined>;
  /** Asks the job to stop, as Ctrl-C would. Gives false if no such job runs. */
  kill(id: string): Promise<boolean>;
}
