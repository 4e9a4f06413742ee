import { is } from 'valibot';
import { toFault } from '../../base/errors.js';
import type { Unsubscribe } from '../../bus/bus.js';
import { TICK_MS } from '../../scheduler/limits.js';
import type { Action, ExecutorOrder, ExecutorReport, SchedulerEvent } from '../../scheduler/messages.js';
import { newState } from '../../scheduler/state.js';
import { step } from '../../scheduler/step.js';
import { Actor, type ActorContext } from '../actor.js';
import { Leases } from '../leases.js';
import { DRIVER_REQUEST, EXECUTOR_REPORT, PEER_INFO, PRESENCE, SCHEDULER_BEAT } from '../message-schemas.js';
import {
  type ExecutorBeat,
  presenceSubject,
  type RequestMessage,
  SCHEDULER_BEAT_MS,
  type SchedulerBeat,
  SUBJECTS,
  type UpdateMessage,
  versionClash,
} from '../protocol.js';
import { ReliableChannel } from '../reliable-channel.js';

/** Beats of silence before asking NATS whether a driver is still connected. */
const DRIVER_BEATS_TO_ASK = 5;
/** A driver that is connected may be silent this long, since a job's own code can block its event loop. */
const DRIVER_BEATS_TO_DIE = 300;

/** What is stored of a running job: enough for the next leader to keep its blocks until its driver calls. */
export interface JobRecord {
  readonly id: string;
  readonly name?: string;
  readonly term: number;
}

type Message =
  | { readonly kind: 'event'; readonly event: SchedulerEvent }
  | { readonly kind: 'request'; readonly request: RequestMessage }
  | { readonly kind: 'executor-beat'; readonly beat: ExecutorBeat }
  | { readonly kind: 'scheduler-beat'; readonly beat: SchedulerBeat }
  | { readonly kind: 'driver-gone'; readonly job: string }
  | { readonly kind: 'lead'; readonly token: number | undefined; readonly jobs: readonly JobRecord[] }
  | { readonly kind: 'stand-by' }
  | { readonly kind: 'tick' }
  | { readonly kind: 'beat' };

/** Feeds the pure scheduler with what it hears, and carries out what that decides. A job's id is its driver's address. */
export class SchedulerActor extends Actor<Message> {
  /** Others may read it. */
  readonly state = newState();
  private readonly channel: ReliableChannel<RequestMessage | ExecutorReport, UpdateMessage | ExecutorOrder>;
  private readonly drivers = new Leases();
  /** Jobs of the last leader whose drivers have yet to call. */
  private readonly inherited = new Map<string, JobRecord>();
  /** By refused executor, the jobs that have been told. */
  private readonly refused = new Map<string, Set<string>>();
  private token: number | undefined;
  private stopServing: Unsubscribe | undefined;

  /** A `hosted` one serves the driver that knows its id. A `standby` only follows the executors, until it leads. */
  constructor(
    context: ActorContext,
    readonly id: string,
    private role: 'hosted' | 'standby' | 'leader' = 'hosted',
  ) {
    super(context);
    this.channel = new ReliableChannel(context, id, (body) => {
      if (is(DRIVER_REQUEST, body)) this.tell({ kind: 'request', request: body as RequestMessage });
      else if (this.admits(body, EXECUTOR_REPORT)) this.tell({ kind: 'event', event: body });
    });
    this.onHalt(() => this.channel.close());
    this.onHalt(() => this.stopServing?.());
    this.listen(SUBJECTS.executors, (beat: ExecutorBeat) => ({ kind: 'executor-beat', beat }), PEER_INFO);
    this.listen(SUBJECTS.schedulers, (beat: SchedulerBeat) => ({ kind: 'scheduler-beat', beat }), SCHEDULER_BEAT);
    this.repeat(TICK_MS, { kind: 'tick' });
    this.repeat(SCHEDULER_BEAT_MS, { kind: 'beat' });
    context.bus.publish(SUBJECTS.rollCall, { from: id, versions: context.versions });
  }

  get leading(): boolean {
    return this.role === 'leader';
  }

  /** Lets any driver find it. `token` is that of its lease, if it has one, and `jobs` are the last leader's. */
  lead(token: number | undefined, jobs: readonly JobRecord[]): void {
    this.tell({ kind: 'lead', token, jobs });
  }

  /** Lets go of its jobs, which their drivers take to the leader. */
  standBy(): void {
    if (this.leading) this.tell({ kind: 'stand-by' });
  }

  records(): JobRecord[] {
    return [...this.state.jobs.values(), ...this.inherited.values()].map(({ id, name, term }) => ({ id, name, term }));
  }

  protected receive(message: Message): void {
    switch (message.kind) {
      case 'event':
        this.apply(message.event);
        break;
      case 'request':
        if (this.role !== 'standby') this.serve(message.request);
        break;
      case 'executor-beat':
        this.onExecutorBeat(message.beat);
        break;
      case 'scheduler-beat':
        for (const [i, job] of message.beat.jobs.entries()) {
          const ours = this.state.jobs.get(job) ?? this.inherited.get(job);
          if (ours && ours.term < (message.beat.terms[i] ?? 0)) this.releaseJob('disown-job', job);
        }
        break;
      case 'driver-gone':
        this.releaseJob('driver-gone', message.job);
        break;
      case 'lead':
        this.takeOver(message.token, message.jobs);
        break;
      case 'stand-by':
        this.role = 'standby';
        this.stopServing?.();
        this.stopServing = undefined;
        this.context.log.warn({ token: this.token }, 'deposed');
        for (const { id } of this.records()) this.releaseJob('disown-job', id);
        break;
      case 'tick':
        if (this.context.bus.connected) this.tick();
        break;
      case 'beat':
        if (this.context.bus.connected && this.role !== 'standby') this.beat();
        break;
    }
  }

  /** A job whose event could not be handled would wait for ever. */
  protected override recover(error: unknown, message: Message): void {
    super.recover(error, message);
    if (message.kind !== 'request') return;
    this.tell({ kind: 'event', event: { kind: 'drop-job', job: message.request.job, fault: toFault(error) } });
  }

  private takeOver(token: number | undefined, jobs: readonly JobRecord[]): void {
    const { bus, versions, log } = this.context;
    this.role = 'leader';
    this.token = token;
    this.stopServing ??= bus.serve(SUBJECTS.findScheduler, () => ({ from: this.id, versions }));
    for (const job of jobs) {
      if (!this.state.jobs.has(job.id)) this.inherited.set(job.id, job);
      this.drivers.renew(job.id);
    }
    log.info({ token, jobs: jobs.map(({ id }) => id) }, 'leading');
    this.announce();
  }

  private serve(request: RequestMessage): void {
    const { job, term, kind } = request;
    const present = this.state.jobs.get(job)?.term ?? 0;
    if (term < present) return;
    if (term > present && kind !== 'open-job') {
      this.channel.send(job, { kind: 'job-unknown', term });
      return;
    }
    this.inherited.delete(job);
    this.drivers.renew(job);
    this.apply(request);
    // Executors learn of the new term from this, and stop the attempts of the last.
    if (kind === 'open-job' && term > 1) this.announce();
  }

  private releaseJob(kind: 'disown-job' | 'driver-gone', job: string): void {
    this.drivers.end(job);
    this.inherited.delete(job);
    if (!this.state.jobs.has(job)) return;
    this.context.log.warn({ job }, kind === 'disown-job' ? 'job handed over' : 'driver lost');
    this.apply({ kind, job });
  }

  private onExecutorBeat({ from, versions, report }: ExecutorBeat): void {
    const clash = versionClash(`Worker ${from}`, versions, 'the scheduler', this.context.versions);
    if (clash) {
      this.refuse(from, clash);
      return;
    }
    if (!this.admits(report, PRESENCE)) return;
    const known = this.state.executors.has(from);
    this.apply(report);
    if (!known && this.state.executors.has(from)) this.context.log.info({ worker: from }, 'worker joined');
    if (known && !this.state.executors.has(from)) this.context.log.info({ worker: from }, 'worker left');
    if (report.kind === 'heartbeat' && report.unfit)
      this.refuse(from, `Worker ${from} takes no tasks. ${report.unfit}`);
    else this.refused.delete(from);
  }

  /** Tells the log, and each job, once. */
  private refuse(worker: string, reason: string): void {
    const told = this.refused.get(worker);
    if (!told) this.context.log.warn({ worker, reason }, 'worker refused');
    for (const { id, term } of this.state.jobs.values()) {
      if (!told?.has(id)) this.channel.send(id, { kind: 'executor-refused', reason, term });
    }
    this.refused.set(worker, new Set(this.state.jobs.keys()));
  }

  private tick(): void {
    const before = [...this.state.executors.keys()];
    this.apply({ kind: 'tick' });
    for (const worker of before)
      if (!this.state.executors.has(worker)) this.context.log.warn({ worker }, 'worker lost');
  }

  private announce(): void {
    const { bus, versions } = this.context;
    const records = this.records();
    const [jobs, terms] = [records.map(({ id }) => id), records.map(({ term }) => term)];
    const beat: SchedulerBeat = { from: this.id, versions, jobs, terms, standing: this.leading, token: this.token };
    bus.publish(SUBJECTS.schedulers, beat);
  }

  private beat(): void {
    const { bus } = this.context;
    this.announce();
    for (const [job, beats] of this.drivers.tick(DRIVER_BEATS_TO_ASK)) {
      const gone = (): void => this.tell({ kind: 'driver-gone', job });
      if (beats >= DRIVER_BEATS_TO_DIE) gone();
      else bus.request(presenceSubject(job), null, SCHEDULER_BEAT_MS).then((a) => a.kind === 'no-responders' && gone());
    }
  }

  private apply(event: SchedulerEvent): void {
    if (event.kind === 'open-job') this.context.log.info({ job: event.job, term: event.term }, 'job opened');
    if (event.kind === 'close-job') this.context.log.info({ job: event.job }, 'job closed');
    if (event.kind === 'drop-job')
      this.context.log.warn({ job: event.job, reason: event.fault.message }, 'job dropped');
    for (const action of step(this.state, event)) this.perform(action);
  }

  private perform(action: Action): void {
    if (action.kind === 'tell-driver') this.channel.send(action.job, { ...action.update, term: action.term });
    else if (action.kind === 'tell-executor') this.channel.send(action.executor, action.order);
    else this.context.clock.after(action.ms, () => this.tell({ kind: 'event', event: action.event }));
  }
}
