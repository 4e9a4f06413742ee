import { type Fault, toFault } from '../../base/errors.js';
import { HEARTBEAT_MS } from '../../scheduler/limits.js';
import type { ExecutorInfo, ExecutorOrder, ExecutorReport, Launch, Outcome } from '../../scheduler/messages.js';
import { Actor, type ActorContext } from '../actor.js';
import { EXECUTOR_ORDER, PEER_INFO, SCHEDULER_BEAT } from '../message-schemas.js';
import { type ExecutorBeat, SCHEDULER_BEAT_MS, type SchedulerBeat, SUBJECTS } from '../protocol.js';
import { ReliableChannel } from '../reliable-channel.js';
import { HostedJobs } from './hosted-jobs.js';
import type { ShuffleProbe } from './shuffle-probe.js';

/** Runs attempts on an executor's disk and slots. */
export interface TaskRunner {
  /** Settles only once the attempt has stopped. */
  attempt(launch: Launch, width: number, signal: AbortSignal): Promise<Outcome>;
  removeStages(job: string, stages: readonly number[]): Promise<void>;
  removeJob(job: string): Promise<void>;
}

interface Assignment {
  readonly launch: Launch;
  readonly scheduler: string;
  readonly abort: AbortController;
  /** Set once it has run too long. */
  overdue?: Fault;
  /** Set once it has its slots. */
  running?: { readonly width: number; readonly over: Promise<void> };
}

type Message =
  | { readonly kind: 'order'; readonly order: ExecutorOrder; readonly from: string }
  | { readonly kind: 'over'; readonly assigned: Assignment; readonly outcome: Outcome; readonly ms: number }
  | { readonly kind: 'job-removed'; readonly job: string; readonly scheduler: string }
  | { readonly kind: 'scheduler-beat'; readonly beat: SchedulerBeat }
  | { readonly kind: 'overdue'; readonly assigned: Assignment }
  | { readonly kind: 'drain'; readonly done: () => void }
  | { readonly kind: 'heartbeat' }
  | { readonly kind: 'check-jobs' };

/** Has the last word on its slots: what several schedulers send beyond them waits here. */
export class ExecutorActor extends Actor<Message> {
  private readonly channel: ReliableChannel<ExecutorOrder, ExecutorReport>;
  /** In order of arrival. */
  private readonly assigned = new Map<string, Assignment>();
  private readonly jobs = new HostedJobs();
  private freeSlots: number;
  /** Set once it drains. */
  private drained: (() => void) | undefined;

  constructor(
    context: ActorContext,
    private readonly info: ExecutorInfo,
    private readonly runner: TaskRunner,
    private readonly shuffleProbe?: Pick<ShuffleProbe, 'unfit'>,
  ) {
    super(context);
    this.freeSlots = info.slots;
    this.channel = new ReliableChannel(
      context,
      info.id,
      (order, from) => this.admits(order, EXECUTOR_ORDER) && this.tell({ kind: 'order', order, from }),
    );
    this.onHalt(() => this.channel.close());
    this.listen(SUBJECTS.rollCall, () => ({ kind: 'heartbeat' }), PEER_INFO);
    this.listen(SUBJECTS.schedulers, (beat: SchedulerBeat) => ({ kind: 'scheduler-beat', beat }), SCHEDULER_BEAT);
    this.repeat(HEARTBEAT_MS, { kind: 'heartbeat' });
    this.repeat(SCHEDULER_BEAT_MS, { kind: 'check-jobs' });
    this.tell({ kind: 'heartbeat' });
  }

  /** Takes no more work. Settles once its attempts have ended and no job needs the blocks it serves, or after `ms`. */
  drain(ms: number): Promise<void> {
    return new Promise((done) => {
      this.onHalt(this.context.clock.after(ms, done));
      this.onHalt(done);
      this.tell({ kind: 'drain', done });
    });
  }

  /** Stops its attempts, then tells the schedulers, which run them elsewhere without waiting for silence. */
  async stop(): Promise<void> {
    this.halt();
    const all = [...this.assigned.values()];
    for (const { abort } of all) abort.abort();
    await Promise.all(all.map(({ running }) => running?.over));
    this.announce({ kind: 'leaving', executor: this.info.id });
  }

  protected receive(message: Message): void {
    switch (message.kind) {
      case 'order':
        this.onOrder(message.order, message.from);
        break;
      case 'over':
        this.finish(message.assigned, message.outcome, message.ms);
        break;
      case 'job-removed':
        this.channel.send(message.scheduler, { kind: 'job-ended', job: message.job, executor: this.info.id });
        break;
      case 'scheduler-beat':
        for (const [i, job] of message.beat.jobs.entries()) {
          if (this.jobs.has(job)) this.acceptTerm(job, message.beat.terms[i] ?? 0);
        }
        break;
      case 'overdue':
        if (message.assigned.abort.signal.aborted) break;
        message.assigned.overdue = overdue(message.assigned.launch);
        message.assigned.abort.abort();
        break;
      case 'drain':
        this.drained = message.done;
        this.heartbeat();
        break;
      case 'heartbeat':
        this.heartbeat();
        break;
      case 'check-jobs':
        if (!this.context.bus.connected) break;
        for (const job of this.jobs.abandoned()) {
          this.context.log.warn({ job }, 'job abandoned by its scheduler');
          void this.endJob(job);
        }
        break;
    }
    for (const assigned of this.assigned.values()) {
      if (assigned.running) continue;
      if (this.drained) this.cancel(assigned);
      else if (this.freeSlots > 0) this.start(assigned);
    }
    if (this.drained && this.assigned.size === 0 && !(this.info.servesStore && this.jobs.haveBlocks())) this.drained();
  }

  /** Whether `term` is the job's latest. A new one stops the attempts of those before, which nobody will accept. */
  private acceptTerm(job: string, term: number): boolean {
    const age = this.jobs.observeTerm(job, term);
    if (age === 'new')
      for (const assigned of this.assigned.values()) if (assigned.launch.job === job) this.cancel(assigned);
    return age !== 'past';
  }

  private onOrder(order: ExecutorOrder, scheduler: string): void {
    if (order.kind !== 'cancel' && !this.acceptTerm('job' in order ? order.job : order.launch.job, order.term)) {
      // The files stay, but a deposed scheduler must be able to forget the job.
      if (order.kind === 'end-job') this.tell({ kind: 'job-removed', job: order.job, scheduler });
      return;
    }
    switch (order.kind) {
      case 'launch':
        this.assigned.set(order.launch.attempt, { launch: order.launch, scheduler, abort: new AbortController() });
        break;
      case 'cancel':
        this.cancel(this.assigned.get(order.attempt));
        break;
      case 'remove-stages':
        this.jobs.removeStages(order.job, order.stages);
        this.runner.removeStages(order.job, order.stages).catch(() => {});
        break;
      case 'end-job':
        void this.endJob(order.job).then(() => this.tell({ kind: 'job-removed', job: order.job, scheduler }));
        break;
    }
  }

  private start(assigned: Assignment): void {
    const { clock } = this.context;
    const width = Math.min(assigned.launch.width, this.freeSlots);
    const began = clock.now();
    this.freeSlots -= width;
    const { timeoutMs } = assigned.launch;
    const stopTimer = timeoutMs ? clock.after(timeoutMs, () => this.tell({ kind: 'overdue', assigned })) : undefined;
    const over = this.runner
      .attempt(assigned.launch, width, assigned.abort.signal)
      .catch((error): Outcome => ({ kind: 'failed', fault: toFault(error) }))
      .then((outcome) => {
        stopTimer?.();
        this.tell({ kind: 'over', assigned, outcome, ms: clock.now() - began });
      });
    assigned.running = { width, over };
  }

  private cancel(assigned: Assignment | undefined): void {
    assigned?.abort.abort();
    if (assigned && !assigned.running) this.finish(assigned, this.stopped(), 0);
  }

  private finish({ launch, scheduler, running, abort, overdue: fault }: Assignment, result: Outcome, ms: number): void {
    const { attempt } = launch;
    const cutShort: Outcome = fault ? { kind: 'failed', fault } : this.stopped();
    const outcome = abort.signal.aborted ? cutShort : result;
    if (outcome.kind === 'succeeded' && outcome.blocks.length > 0) this.jobs.addStage(launch.job, launch.stage);
    this.assigned.delete(attempt);
    this.freeSlots += running?.width ?? 0;
    this.channel.send(scheduler, { kind: 'attempt-over', attempt, outcome, ms });
    this.context.log.info({ attempt, outcome: outcome.kind, ms: Math.round(ms) }, 'attempt over');
  }

  private async endJob(job: string): Promise<void> {
    this.jobs.end(job);
    const its = [...this.assigned.values()].filter(({ launch }) => launch.job === job);
    for (const assigned of its) this.cancel(assigned);
    await Promise.all(its.map(({ running }) => running?.over));
    await this.runner.removeJob(job).catch(() => {});
  }

  private stopped(): Outcome {
    return { kind: 'lost', reason: `Worker ${this.info.id} stopped it.` };
  }

  private heartbeat(): void {
    const draining = this.drained !== undefined;
    const unfit = this.shuffleProbe?.unfit;
    this.announce({ kind: 'heartbeat', executor: this.info, attempts: [...this.assigned.keys()], draining, unfit });
  }

  private announce(report: ExecutorBeat['report']): void {
    this.context.bus.publish(SUBJECTS.executors, { from: this.info.id, versions: this.context.versions, report });
  }
}

function overdue({ timeoutMs = 0 }: Launch): Fault {
  const message = `It ran longer than the task time-out of ${timeoutMs / 1000} s. Unless a UDF never returns, raise --task-timeout, or make the tasks smaller with --partitions and --split-size.`;
  return { code: 'transient', message };
}
