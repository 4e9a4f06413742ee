import type { Fault } from '../base/errors.js';
import type { Queue } from '../base/queue.js';
import type { StoredFile } from '../shuffle/block.js';
import type { Accepted, Action, DriverUpdate, ExecutorInfo, ExecutorOrder, JobTerms } from './messages.js';
import type { BlockRead, StageSpec, TaskSpec } from './stage.js';

/** A function of the events so far and nothing else, so replaying them rebuilds it. */
export interface SchedulerState {
  /** The only time that it knows. */
  ticks: number;
  readonly jobs: Map<string, JobState>;
  /** Jobs that may have a task queued, the one served longest ago first. */
  readonly hungry: Set<JobState>;
  readonly executors: Map<string, Executor>;
  /** Executors with a free slot, the one chosen longest ago first. */
  readonly free: Set<Executor>;
  readonly hosts: Map<string, Host>;
  readonly attempts: Map<string, Attempt>;
  /** What the event in hand has led to so far. */
  actions: Action[];
}

/** The live executors that share a store. */
export interface Host {
  readonly executors: Set<Executor>;
  readonly free: Set<Executor>;
}

export interface Executor {
  readonly info: ExecutorInfo;
  readonly host: Host;
  readonly attempts: Set<Attempt>;
  usedSlots: number;
  /** The attempts of other schedulers in its last heartbeat. */
  foreign: number;
  silentTicks: number;
  /** It finishes what it has, and takes no more. */
  draining: boolean;
  /** Its failed attempts since its last success. */
  failuresInARow: number;
  /** The job whose attempt was the last of those. */
  lastFailedJob?: string;
  /** While it is excluded, the tick at which it is tried again. */
  excludedUntil: number | undefined;
}

export interface JobState extends Omit<JobTerms, 'visited'> {
  readonly id: string;
  readonly stages: Map<number, Stage>;
  readonly blobs: Map<string, StoredFile>;
  /** May hold tasks that are no longer `queued`, which are skipped. */
  readonly queue: Queue<Task>;
  /** The executors that may hold its files. */
  readonly visited: Set<string>;
  /** By store, the tasks whose blocks are there. */
  readonly stored: Map<string, Set<Task>>;
  usedSlots: number;
  closing: boolean;
}

export interface Stage {
  readonly job: JobState;
  readonly spec: StageSpec;
  readonly tasks: Task[];
  readonly attempts: Set<Attempt>;
  /** Tasks that have never succeeded. */
  unfinished: number;
  /** The attempts accepted in this term, and their time in all. */
  readonly timed: { count: number; ms: number };
  /** The driver's request, until it is answered. */
  request: number | undefined;
  /** Set once the stage has failed, been cancelled or been released. Nothing of it runs again. */
  fault: Fault | undefined;
}

/**
 * ```
 * idle -> queued -> running -> done -> idle (its blocks were lost; it stays so until they are needed)
 *         queued -> blocked -> queued       (its inputs were made again)
 *                   running -> queued       (it lost its worker or its input)
 *                   running -> backoff -> queued
 * ```
 */
export type TaskPhase = 'idle' | 'queued' | 'blocked' | 'running' | 'backoff' | 'done';

export interface Task {
  readonly kind: 'task';
  readonly stage: Stage;
  readonly partition: number;
  readonly spec: TaskSpec;
  phase: TaskPhase;
  /** Of the accepted attempt, by bucket. Outlives the blocks, to tell which reads need them back. */
  output: Accepted | undefined;
  /** The attempts that may yet be accepted: two while a straggler is raced. */
  rivals: readonly Attempt[];
  launches: number;
  failures: number;
  losses: number;
  /** Where it last failed, which its next attempt avoids if it can. */
  failedOn?: Executor;
  readonly awaited: Set<Task>;
  readonly waiters: Set<Waiter>;
}

/** A driver's wish to read blocks. */
export interface Reader {
  readonly kind: 'reader';
  readonly job: JobState;
  readonly request: number;
  readonly read: BlockRead;
  readonly awaited: Set<Task>;
}

export type Waiter = Task | Reader;

export interface Attempt {
  readonly id: string;
  readonly task: Task;
  readonly executor: Executor;
  readonly width: number;
  readonly startTick: number;
  /** It has been in a race, and gets no second one. */
  raced: boolean;
  unlistedBeats: number;
}

export function newState(): SchedulerState {
  return {
    ticks: 0,
    jobs: new Map(),
    hungry: new Set(),
    executors: new Map(),
    free: new Set(),
    hosts: new Map(),
    attempts: new Map(),
    actions: [],
  };
}

export function tellDriver(state: SchedulerState, job: JobState, update: DriverUpdate): void {
  state.actions.push({ kind: 'tell-driver', job: job.id, term: job.term, update });
}

export function tellExecutor(state: SchedulerState, executor: string, order: ExecutorOrder): void {
  state.actions.push({ kind: 'tell-executor', executor, order });
}

export function enqueue(state: SchedulerState, task: Task): void {
  task.phase = 'queued';
  task.stage.job.queue.push(task);
  state.hungry.add(task.stage.job);
}
