import { type Fault, toFault } from '../base/errors.js';
import type { DriverRequest, DriverUpdate } from '../scheduler/messages.js';
import type { ExecutorShape, StageResult, StageSpec } from '../scheduler/stage.js';
import type { BlockRef } from '../shuffle/block.js';
import { Actor, type Surroundings } from './actor.js';
import type { JobOptions } from './job.js';
import { Ledger } from './ledger.js';
import { Post } from './post.js';
import {
  presenceSubject,
  SCHEDULER_BEAT_MS,
  SCHEDULER_BEATS_TO_DIE,
  type SchedulerBeat,
  SUBJECTS,
} from './protocol.js';
import { Roster } from './roster.js';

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
}

type Message =
  | { readonly kind: 'ask'; readonly request: number; readonly pending: Pending }
  | { readonly kind: 'withdraw'; readonly request: number; readonly fault: Fault }
  | { readonly kind: 'say'; readonly statement: Statement }
  | { readonly kind: 'update'; readonly update: DriverUpdate }
  | { readonly kind: 'scheduler-beat'; readonly beat: SchedulerBeat }
  | { readonly kind: 'tick' }
  | { readonly kind: 'beat' };

export interface DriverSetup extends Pick<JobOptions, 'workerWaitMs' | 'onNotice' | 'onProgress'> {
  readonly job: string;
  readonly scheduler: string;
}

/** A job's end of the talk with its scheduler. Every question gets one reply, whatever fails. */
export class DriverActor extends Actor<Message> {
  readonly ledger: Ledger;
  private readonly roster: Roster;
  private readonly post: Post<DriverUpdate, DriverRequest>;
  private readonly pending = new Map<number, Pending>();
  private requests = 0;
  private missedBeats = 0;
  private offlineMs = 0;
  /** Why the job can do no more. */
  private ended: Fault | undefined;

  constructor(
    world: Surroundings,
    private readonly setup: DriverSetup,
  ) {
    super(world);
    this.ledger = new Ledger(world.clock);
    this.roster = new Roster(setup.workerWaitMs ?? WORKER_WAIT_MS, setup.onNotice);
    this.post = new Post(world, setup.job, (update) => this.tell({ kind: 'update', update }));
    this.onHalt(() => this.post.close());
    this.onHalt(() => this.end(CANCELLED));
    this.onHalt(world.bus.serve(presenceSubject(setup.job), () => true));
    this.listen(SUBJECTS.schedulers, (beat: SchedulerBeat) => ({ kind: 'scheduler-beat', beat }));
    this.repeat(TICK_MS, { kind: 'tick' });
    this.repeat(SCHEDULER_BEAT_MS, { kind: 'beat' });
    this.send({ kind: 'open-job' });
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
        if (message.statement.kind === 'release') for (const id of message.statement.stages) this.ledger.release(id);
        this.send(message.statement);
        break;
      case 'update':
        this.learn(message.update);
        break;
      case 'scheduler-beat':
        if (message.beat?.from === this.setup.scheduler) this.missedBeats = 0;
        break;
      case 'tick':
        this.tick();
        break;
      case 'beat':
        if (!this.world.bus.connected) break;
        this.send({ kind: 'check-job' });
        if (++this.missedBeats < SCHEDULER_BEATS_TO_DIE) break;
        this.end({ code: 'cluster', message: 'The scheduler stopped answering. Run the job again.' });
        break;
    }
  }

  protected override recover(error: unknown, message: Message): void {
    if (message.kind === 'ask') this.reply(message.request, { fault: toFault(error) });
    else this.end(toFault(error));
  }

  private begin(request: number, pending: Pending): void {
    const { question } = pending;
    this.pending.set(request, pending);
    if (this.ended) this.reply(request, { fault: this.ended });
    else if (question.kind === 'executors') this.offerExecutors();
    else this.send({ ...question, request });
    if (question.kind === 'run-stage') this.addStage(question.stage);
  }

  private addStage(stage: StageSpec): void {
    this.ledger.addStage(stage);
    this.showProgress();
  }

  private withdraw(request: number, fault: Fault): void {
    const question = this.pending.get(request)?.question;
    if (question?.kind === 'run-stage') this.send({ kind: 'cancel-stage', stage: question.stage.id, fault });
    else this.reply(request, { fault });
  }

  private learn(update: DriverUpdate): void {
    switch (update.kind) {
      case 'notice':
        this.setup.onNotice(update.text);
        break;
      case 'attempt-started':
        this.ledger.start(update.attempt, update.stage, update.partition, update.executor);
        break;
      case 'attempt-ended':
        this.ledger.end(update.attempt, update.end);
        break;
      case 'stage-done':
        this.showProgress();
        this.reply(update.request, { value: update.result });
        break;
      case 'located':
        this.reply(update.request, { value: update.blocks });
        break;
      case 'request-failed':
        this.reply(update.request, { fault: update.fault });
        break;
      case 'job-closed':
        this.end(update.fault ?? CANCELLED);
        break;
      default:
        this.roster.update(update);
        this.offerExecutors();
    }
  }

  private tick(): void {
    this.showProgress();
    const { connected } = this.world.bus;
    this.offlineMs = connected || this.pending.size === 0 ? 0 : this.offlineMs + TICK_MS;
    if (this.offlineMs === 10 * TICK_MS) this.setup.onNotice('The connection to NATS is lost. Trying to reconnect.');
    if (this.offlineMs >= OFFLINE_MS) {
      const message = `NATS has been unreachable for ${OFFLINE_MS / 1000} s. Start it, and run the job again.`;
      this.end({ code: 'cluster', message });
    }
    if (!connected) return;
    const needs = [...this.pending.values()].map(({ question }) => ('wanted' in question ? question.wanted : 1));
    const fault = this.roster.need(Math.max(0, ...needs), TICK_MS);
    if (fault) for (const request of this.pending.keys()) this.withdraw(request, fault);
  }

  private offerExecutors(): void {
    for (const [request, { question }] of this.pending) {
      if ('wanted' in question && this.roster.size >= question.wanted)
        this.reply(request, { value: this.roster.list() });
    }
  }

  private showProgress(): void {
    const stages = this.setup.onProgress && this.ledger.freshProgress();
    if (stages) this.setup.onProgress?.(stages);
  }

  private end(fault: Fault): void {
    this.send({ kind: 'close-job' });
    this.ended ??= fault;
    for (const request of this.pending.keys()) this.reply(request, { fault: this.ended });
  }

  private reply(request: number, reply: Reply): void {
    this.pending.get(request)?.settle(reply);
    this.pending.delete(request);
  }

  private send(request: WithoutJob<DriverRequest> & { request?: number }): void {
    if (!this.ended) this.post.send(this.setup.scheduler, { ...request, job: this.setup.job } as DriverRequest);
  }
}
