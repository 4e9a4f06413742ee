import { is } from 'valibot';
import { messageOf } from '../../base/errors.js';
import type { Register } from '../../bus/register.js';
import { Actor, type ActorContext } from '../actor.js';
import { JOB_LIST } from '../message-schemas.js';
import type { JobRecord, SchedulerActor } from './scheduler-actor.js';

const STATE_VERSION = 1;
const TICK_MS = 500;
/** Reads that find the same revision before its holder is taken for dead. No two clocks are ever compared. */
const STALE_READS = 7;
/** Ticks without an answer from the register before a standby leads without it. */
const TICKS_TO_DO_WITHOUT = 30;

export const WITHOUT_LEASE =
  'There is no lease, so every standing scheduler takes jobs, and none shares slots fairly with the others. ' +
  'The list of jobs is not stored, so a job whose driver is busy for 10 s during a takeover computes its blocks again.';

/** `version` and `holder` keep their meaning in every version. */
interface Stored {
  readonly version: number;
  /** Null once given up. */
  readonly holder: string | null;
  readonly jobs: readonly JobRecord[];
}

type Message =
  | { readonly kind: 'tick' }
  | { readonly kind: 'read'; readonly revision: number; readonly value: unknown }
  | { readonly kind: 'written'; readonly revision: number | undefined; readonly jobs: readonly JobRecord[] }
  | { readonly kind: 'failed'; readonly error: unknown };

/**
 * Wins and renews the lease for a standing scheduler. Lease and state are one record, and each write names the
 * revision before it, so a deposed scheduler can store nothing. The scheduler itself never waits for a write.
 */
export class LeaderElection extends Actor<Message> {
  private markReady = (): void => {};
  /** Settles once the scheduler leads, or has found that it cannot yet. */
  readonly ready = new Promise<void>((resolve) => (this.markReady = resolve));
  private call: Promise<void> | undefined;
  private revision = -1;
  private staleReads = 0;
  private unansweredTicks = 0;
  private holds = false;
  /** The last write failed, so the record must be read before the next. */
  private unsure = false;
  private failing = false;

  constructor(
    context: ActorContext,
    private readonly register: Register,
    private readonly scheduler: SchedulerActor,
  ) {
    super(context);
    this.repeat(TICK_MS, { kind: 'tick' });
    this.read();
  }

  /** Gives up the lease, so that a standby need not wait for it to lapse. */
  async resign(): Promise<void> {
    this.halt();
    const jobs = this.scheduler.records();
    this.scheduler.halt();
    if (!this.holds || !this.context.bus.connected) return;
    await this.call;
    try {
      const { revision, value } = await this.register.read();
      const free: Stored = { version: STATE_VERSION, holder: null, jobs };
      if ((value as Stored | undefined)?.holder === this.scheduler.id) await this.register.swap(revision, free);
    } catch (error) {
      this.context.log.warn({ error: messageOf(error) }, 'lease left to lapse');
    }
  }

  protected receive(message: Message): void {
    if (message.kind === 'tick') {
      if (this.context.bus.connected) this.tick();
      return;
    }
    this.call = undefined;
    if (message.kind === 'failed') {
      if (!this.failing) this.context.log.warn({ error: messageOf(message.error) }, 'JetStream does not answer');
      this.unsure = true;
    } else if (message.kind === 'read') {
      this.consider(message.revision, (message.value ?? {}) as Partial<Stored>);
    } else if (message.revision === undefined) {
      this.read();
    } else {
      this.hold(message.revision, message.jobs);
    }
    this.failing = message.kind === 'failed';
    if (!this.call) this.markReady();
  }

  private tick(): void {
    if (++this.unansweredTicks >= TICKS_TO_DO_WITHOUT && !this.scheduler.leading) {
      this.context.log.warn({ lost: WITHOUT_LEASE }, 'no JetStream');
      this.scheduler.lead(undefined, []);
    }
    if (this.call) return;
    if (this.holds && !this.unsure) this.write(this.scheduler.records());
    else this.read();
  }

  private consider(revision: number, { version, holder, jobs }: Partial<Stored>): void {
    this.staleReads = revision === this.revision ? this.staleReads + 1 : 0;
    this.revision = revision;
    const mine = holder === this.scheduler.id;
    const free = revision === 0 || holder === null;
    if (!mine) this.holds = false;
    if (this.holds) {
      this.write(this.scheduler.records());
    } else if (mine || free || this.staleReads >= STALE_READS) {
      const readable = version === STATE_VERSION && is(JOB_LIST, jobs);
      if (!readable && revision > 0) this.context.log.warn({ version }, 'stored jobs unreadable');
      this.write(readable ? (jobs ?? []) : []);
    } else {
      this.unansweredTicks = 0;
      this.scheduler.standBy();
    }
  }

  private hold(revision: number, jobs: readonly JobRecord[]): void {
    if (!this.holds) this.scheduler.lead(revision, jobs);
    this.revision = revision;
    this.holds = true;
    this.unsure = false;
    this.unansweredTicks = 0;
  }

  private read(): void {
    this.begin(this.register.read().then((found) => ({ kind: 'read', ...found })));
  }

  private write(jobs: readonly JobRecord[]): void {
    const stored: Stored = { version: STATE_VERSION, holder: this.scheduler.id, jobs };
    this.begin(this.register.swap(this.revision, stored).then((revision) => ({ kind: 'written', revision, jobs })));
  }

  private begin(call: Promise<Message>): void {
    this.call = call.then(
      (message) => this.tell(message),
      (error) => this.tell({ kind: 'failed', error }),
    );
  }
}
