import { toFault } from '../base/errors.js';
import { TICK_MS } from '../scheduler/limits.js';
import type { Action, DriverUpdate, ExecutorOrder, SchedulerEvent } from '../scheduler/messages.js';
import { newState } from '../scheduler/state.js';
import { step } from '../scheduler/step.js';
import { Actor, type Surroundings } from './actor.js';
import { Leases } from './leases.js';
import { Post } from './post.js';
import { type ExecutorBeat, presenceSubject, SCHEDULER_BEAT_MS, SUBJECTS, versionClash } from './protocol.js';

/** Beats of silence before asking NATS whether a driver is still connected. */
const DRIVER_BEATS_TO_ASK = 5;
/** A driver that is connected may be silent this long, since a job's own code can block its event loop. */
const DRIVER_BEATS_TO_DIE = 300;

type Message =
  | { readonly kind: 'event'; readonly event: SchedulerEvent }
  | { readonly kind: 'letter'; readonly event: SchedulerEvent; readonly from: string }
  | { readonly kind: 'executor-beat'; readonly beat: ExecutorBeat }
  | { readonly kind: 'driver-gone'; readonly job: string }
  | { readonly kind: 'tick' }
  | { readonly kind: 'beat' };

/** Feeds the pure scheduler with what it hears, and carries out what that decides. A job's id is its driver's address. */
export class SchedulerActor extends Actor<Message> {
  private readonly state = newState();
  private readonly post: Post<SchedulerEvent, DriverUpdate | ExecutorOrder>;
  private readonly drivers = new Leases();
  /** By refused executor, the jobs that have been told. */
  private readonly refused = new Map<string, Set<string>>();

  constructor(
    world: Surroundings,
    readonly id: string,
  ) {
    super(world);
    this.post = new Post(world, id, (event, from) => this.tell({ kind: 'letter', event, from }));
    this.onHalt(() => this.post.close());
    this.listen(SUBJECTS.executors, (beat: ExecutorBeat) => ({ kind: 'executor-beat', beat }));
    this.repeat(TICK_MS, { kind: 'tick' });
    this.repeat(SCHEDULER_BEAT_MS, { kind: 'beat' });
    world.bus.publish(SUBJECTS.rollCall, { from: id, versions: world.versions });
  }

  /** Lets any driver find it. */
  stand(): void {
    const { bus, versions } = this.world;
    this.onHalt(bus.serve(SUBJECTS.findScheduler, () => ({ from: this.id, versions })));
  }

  protected receive(message: Message): void {
    switch (message.kind) {
      case 'event':
        this.apply(message.event);
        break;
      case 'letter':
        if (message.event.kind === 'open-job' || this.drivers.has(message.from)) this.drivers.renew(message.from);
        this.apply(message.event);
        break;
      case 'executor-beat':
        this.hear(message.beat);
        break;
      case 'driver-gone':
        this.drivers.end(message.job);
        if (!this.state.jobs.has(message.job)) break;
        this.apply({
          kind: 'drop-job',
          job: message.job,
          fault: { code: 'cluster', message: 'The scheduler lost touch with this job and cancelled it. Run it again.' },
        });
        break;
      case 'tick':
        if (this.world.bus.connected) this.tick();
        break;
      case 'beat':
        if (this.world.bus.connected) this.beat();
        break;
    }
  }

  /** A job whose event could not be handled would wait for ever. */
  protected override recover(error: unknown, message: Message): void {
    super.recover(error, message);
    if (message.kind !== 'letter' || !this.drivers.has(message.from)) return;
    this.tell({ kind: 'event', event: { kind: 'drop-job', job: message.from, fault: toFault(error) } });
  }

  private hear({ from, versions, report }: ExecutorBeat): void {
    const clash = versionClash(`Worker ${from}`, versions, 'the scheduler', this.world.versions);
    if (!clash) {
      const known = this.state.executors.has(from);
      this.apply(report);
      if (!known && this.state.executors.has(from)) this.world.log.info({ worker: from }, 'worker joined');
      if (known && !this.state.executors.has(from)) this.world.log.info({ worker: from }, 'worker left');
      return;
    }
    const told = this.refused.get(from);
    if (!told) this.world.log.warn({ worker: from, reason: clash }, 'worker refused');
    const jobs = new Set(this.state.jobs.keys());
    for (const job of jobs) if (!told?.has(job)) this.post.send(job, { kind: 'executor-refused', reason: clash });
    this.refused.set(from, jobs);
  }

  private tick(): void {
    const before = [...this.state.executors.keys()];
    this.apply({ kind: 'tick' });
    for (const worker of before) if (!this.state.executors.has(worker)) this.world.log.warn({ worker }, 'worker lost');
  }

  private beat(): void {
    const { bus, versions } = this.world;
    bus.publish(SUBJECTS.schedulers, { from: this.id, versions, jobs: [...this.state.jobs.keys()] });
    for (const [job, beats] of this.drivers.tick(DRIVER_BEATS_TO_ASK)) {
      const gone = (): void => this.tell({ kind: 'driver-gone', job });
      if (beats >= DRIVER_BEATS_TO_DIE) gone();
      else bus.request(presenceSubject(job), null, SCHEDULER_BEAT_MS).then((a) => a.kind === 'no-responders' && gone());
    }
  }

  private apply(event: SchedulerEvent): void {
    if (event.kind === 'open-job') this.world.log.info({ job: event.job }, 'job opened');
    if (event.kind === 'close-job') this.world.log.info({ job: event.job }, 'job closed');
    if (event.kind === 'drop-job') this.world.log.warn({ job: event.job, reason: event.fault.message }, 'job dropped');
    for (const action of step(this.state, event)) this.perform(action);
  }

  private perform(action: Action): void {
    if (action.kind === 'tell-driver') this.post.send(action.job, action.update);
    else if (action.kind === 'tell-executor') this.post.send(action.executor, action.order);
    else this.world.clock.after(action.ms, () => this.tell({ kind: 'event', event: action.event }));
  }
}
