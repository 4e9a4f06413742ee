import { type Fault, toFault } from '../../base/errors.js';
import type { DriverRequest, DriverUpdate } from '../../scheduler/messages.js';
import type { ExecutorShape, StageResult, StageSpec } from '../../scheduler/stage.js';
import type { BlockRef } from '../../shuffle/block.js';
import { Actor, type ActorContext } from '../actor.js';
import { DRIVER_UPDATE, SCHEDULER_BEAT } from '../message-schemas.js';
import {
  presenceSubject,
  type RequestMessage,
  SCHEDULER_BEAT_MS,
  type SchedulerBeat,
  SUBJECTS,
  type UpdateMessage,
} from '../protocol.js';
import { ReliableChannel } from '../reliable-channel.js';
import { ExecutorTracker } from './executor-tracker.js';
import { SchedulerTracker } from './scheduler-tracker.js';
import type { StageTracker } from './stage-tracker.js';

const TICK_MS = 100;
const WORKER_WAIT_MS = 30_000;
const OFFLINE_MS = 30_000;
const CANCELLED: Fault = { code: 'cancelled', message: 'The job was cancelled.' };

type WithoutJob<Request> = Request extends unknown ? Omit<Request, 'job' | 'request'> : never;
type Request<Kind> = WithoutJob<Extract<DriverRequest, { kind: Kind }>>;

export type Question = Request<'run-stage' | 'locate' | 'close-job'> | { kind: 'executors'; wanted: number };
export type Statement = Request<'add-blob' | 'release'>;

export interface Answers {
  'run-stage': StageResult;
  locate: readonly BlockRef[];
  executors: readonly ExecutorShape[];
  /** Its reply is the fault that any later question gets. */
  'close-job': never;
}

export type Reply<Value = unknown> = { readonly value: Value } | { readonly fault: Fault };

interface Pending {
  readonly question: Question;
  readonly settle: (reply: Reply) => void;
  /** Why its stage is being stopped. */
  withdrawn?: Fault;
}

type Message =
  | { readonly kind: 'ask'; readonly request: number; readonly pending: Pending }
  | { readonly kind: 'withdraw'; readonly request: number; readonly fault: Fault }
  | { readonly kind: 'say'; readonly statement: Statement }
  | { readonly kind: 'update'; readonly update: UpdateMessage }
  | { readonly kind: 'scheduler-beat'; readonly beat: SchedulerBeat }
  | { readonly kind: 'tick' }
  | { readonly kind: 'beat' };

export interface DriverOptions {
  /** How long to wait for workers before failing. */
  readonly workerWaitMs?: number;
  /** An attempt that runs longer is stopped, and counts as a transient failure. */
  readonly taskTimeoutMs?: number;
  /** Whether a straggler gets a second attempt beside its first. Default: true. */
  readonly speculation?: boolean;
  /** A line for the user: waiting for workers, a worker lost, blocks computed again. */
  readonly onNotice: (message: string) => void;
}

export interface DriverSetup extends DriverOptions {
  readonly graph: StageTracker;
  readonly name?: string;
  readonly job: string;
  readonly scheduler: string;
  /** Gives a scheduler in the driver's own process, for when no other is left. */
  readonly hostScheduler: () => string;
}

/**
 * A job's end of the talk with its scheduler. Every question gets one reply, whatever fails.
 * A result counts once it is taken in here, which is only from the scheduler of the present term.
 */
export class DriverActor extends Actor<Message> {
  readonly graph: StageTracker;
  private readonly executors: ExecutorTracker;
  private readonly channel: ReliableChannel<UpdateMessage, RequestMessage>;
  private readonly schedulers: SchedulerTracker;
  /** The executors that may hold the job's files. */
  private readonly visited = new Set<string>();
  private readonly blobs = new Map<string, Request<'add-blob'>>();
  private readonly pending = new Map<number, Pending>();
  private requests = 0;
  private offlineMs = 0;
  /** Why the job can do no more. */
  private ended: Fault | undefined;

  constructor(
    context: ActorContext,
    private readonly setup: DriverSetup,
  ) {
    super(context);
    this.graph = setup.graph;
    this.executors = new ExecutorTracker(setup.workerWaitMs ?? WORKER_WAIT_MS, setup.onNotice);
    this.schedulers = new SchedulerTracker(setup.scheduler, context.versions);
    this.channel = new ReliableChannel(
      context,
      setup.job,
      (update) => this.admits(update, DRIVER_UPDATE) && this.tell({ kind: 'update', update }),
    );
    this.onHalt(() => this.channel.close());
    this.onHalt(() => this.end(CANCELLED));
    this.onHalt(context.bus.serve(presenceSubject(setup.job), () => true));
    this.listen(SUBJECTS.schedulers, (beat: SchedulerBeat) => ({ kind: 'scheduler-beat', beat }), SCHEDULER_BEAT);
    this.repeat(TICK_MS, { kind: 'tick' });
    this.repeat(SCHEDULER_BEAT_MS, { kind: 'beat' });
    this.open();
  }

  /** Gives the function that withdraws the question. A stage then replies once its attempts have stopped. */
  ask<Q extends Question>(question: Q, settle: (reply: Reply<Answers[Q['kind']]>) => void): () => void {
    const request = this.requests++;
    if (this.ended) settle({ fault: this.ended });
    else this.tell({ kind: 'ask', request, pending: { question, settle: settle as Pending['settle'] } });
    return () => this.tell({ kind: 'withdraw', request, fault: CANCELLED });
  }

  say(statement: Statement): void {
    this.tell({ kind: 'say', statement });
  }

  protected receive(message: Message): void {
    switch (message.kind) {
      case 'ask':
        this.begin(message.request, message.pending);
        break;
      case 'withdraw':
        this.withdraw(message.request, message.fault);
        break;
      case 'say':
        if (message.statement.kind === 'release') for (const id of message.statement.stages) this.graph.release(id);
        else this.blobs.set(message.statement.hash, message.statement);
        this.send(message.statement);
        break;
      case 'update':
        if (message.update.term === this.schedulers.term) this.onUpdate(message.update);
        break;
      case 'scheduler-beat':
        if (this.schedulers.prefers(message.beat)) this.moveTo(message.beat.from, message.beat.token);
        break;
      case 'tick':
        this.tick();
        break;
      case 'beat':
        if (!this.context.bus.connected) break;
        this.send({ kind: 'check-job' });
        if (this.schedulers.missBeat() && !this.ended) this.moveTo(this.setup.hostScheduler());
        break;
    }
  }

  protected override recover(error: unknown, message: Message): void {
    if (message.kind === 'ask') this.reply(message.request, { fault: toFault(error) });
    else this.end(toFault(error));
  }

  private open(): void {
    const { name, taskTimeoutMs, speculation } = this.setup;
    const { term } = this.schedulers;
    this.send({ kind: 'open-job', term, name, taskTimeoutMs, speculation, visited: [...this.visited] });
  }

  /** Begins a new term: tells `scheduler` all that has been accepted, and asks again what is still open. */
  private moveTo(scheduler: string, token?: number): void {
    if (this.ended) return;
    const before = this.schedulers.scheduler;
    this.channel.forget(before);
    this.schedulers.switchTo(scheduler, token);
    this.graph.loseAttempts(`The job lost touch with ${before}.`);
    this.executors.clear();
    this.open();
    for (const blob of this.blobs.values()) this.send(blob);
    for (const finished of this.graph.finished()) this.send({ kind: 'restore-stage', ...finished });
    for (const [request, { question, withdrawn }] of this.pending) {
      if (question.kind === 'run-stage') this.resume(request, question.stage, withdrawn);
      else if (question.kind !== 'executors') this.send({ ...question, request });
    }
    const successor = scheduler === before ? '' : `, with ${scheduler}`;
    this.setup.onNotice(`The job lost touch with ${before}. It goes on from its finished tasks${successor}.`);
  }

  private resume(request: number, stage: StageSpec, withdrawn: Fault | undefined): void {
    const progress = this.graph.progress(stage.id);
    if (progress && !withdrawn) this.send({ kind: 'run-stage', request, stage, progress });
    else this.reply(request, { fault: withdrawn ?? CANCELLED });
  }

  private begin(request: number, pending: Pending): void {
    const { question } = pending;
    this.pending.set(request, pending);
    if (this.ended) this.reply(request, { fault: this.ended });
    else if (question.kind === 'executors') this.offerExecutors();
    else this.send({ ...question, request });
  }

  private withdraw(request: number, fault: Fault): void {
    const pending = this.pending.get(request);
    if (pending?.question.kind === 'run-stage') {
      pending.withdrawn ??= fault;
      this.send({ kind: 'cancel-stage', stage: pending.question.stage.id, fault });
    } else {
      this.reply(request, { fault });
    }
  }

  private onUpdate(update: DriverUpdate): void {
    switch (update.kind) {
      case 'notice':
        this.setup.onNotice(update.text);
        break;
      case 'attempt-started':
        this.graph.startAttempt(update.attempt, update.stage, update.partition, update.executor);
        this.visited.add(update.executor);
        break;
      case 'attempt-ended':
        this.graph.endAttempt(update.attempt, update.end, update.output);
        break;
      case 'stage-done':
        this.graph.showProgress();
        this.reply(update.request, { value: update.result });
        break;
      case 'located':
        this.reply(update.request, { value: update.blocks });
        break;
      case 'request-failed':
        this.reply(update.request, { fault: update.fault });
        break;
      case 'job-unknown':
        this.moveTo(this.schedulers.scheduler, this.schedulers.token);
        break;
      case 'job-closed':
        this.end(update.fault ?? CANCELLED);
        break;
      default:
        if (update.kind === 'executor-left') this.visited.delete(update.executor);
        this.executors.update(update);
        this.offerExecutors();
    }
  }

  private tick(): void {
    this.graph.showProgress();
    const { connected } = this.context.bus;
    this.offlineMs = connected || this.pending.size === 0 ? 0 : this.offlineMs + TICK_MS;
    if (this.offlineMs === 10 * TICK_MS) this.setup.onNotice('The connection to NATS is lost. Trying to reconnect.');
    if (this.offlineMs >= OFFLINE_MS) {
      const message = `NATS has been unreachable for ${OFFLINE_MS / 1000} s. Start it, and run the job again.`;
      this.end({ code: 'cluster', message });
    }
    if (!connected) return;
    const open = [...this.pending.values()].filter(({ withdrawn }) => !withdrawn);
    const needs = open.map(({ question }) => ('wanted' in question ? question.wanted : 1));
    const fault = this.executors.need(Math.max(0, ...needs), TICK_MS);
    if (fault) for (const request of this.pending.keys()) this.withdraw(request, fault);
  }

  private offerExecutors(): void {
    for (const [request, { question }] of this.pending) {
      if ('wanted' in question && this.executors.size >= question.wanted)
        this.reply(request, { value: this.executors.list() });
    }
  }

  private end(fault: Fault): void {
    this.send({ kind: 'close-job' });
    this.ended ??= fault;
    for (const request of this.pending.keys()) this.reply(request, { fault: this.ended });
  }

  private reply(request: number, reply: Reply): void {
    const pending = this.pending.get(request);
    this.pending.delete(request);
    if (pending?.question.kind === 'run-stage')
      this.graph.endStage(pending.question.stage, 'value' in reply ? (reply.value as StageResult) : undefined);
    pending?.settle(reply);
  }

  private send(request: WithoutJob<DriverRequest> & { request?: number }): void {
    const { scheduler, term } = this.schedulers;
    if (!this.ended) this.channel.send(scheduler, { ...request, job: this.setup.job, term } as RequestMessage);
  }
}
