import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import type { ActorContext } from '../../actors/actor.js';
import { newAddress, versionClash } from '../../actors/protocol.js';
import { every } from '../../base/clock.js';
import type { Bus, Unsubscribe } from '../../bus/bus.js';
import { History } from '../../monitor/history.js';
import { isJobId, KILLED } from '../../monitor/subjects.js';
import { Watcher } from '../../monitor/watcher.js';
import { removeFolder } from '../../shuffle/temp-folder.js';
import { DriverProcess } from './driver-process.js';
import { place } from './placement.js';
import {
  cancelSubject,
  DRIVE_BEATS,
  type DriveBeat,
  type DriveReply,
  type DriverSpec,
  type HostCall,
  heldSubject,
  hostSubject,
} from './protocol.js';

const BEAT_MS = 1000;
const BEATS_TO_RESTART = 5;
/** Enough tries to outlast a driver that is cut off from NATS, and holds its checkpoint until it gives up. */
const MAX_FAILED_RUNS = 12;
const ENDED_KEPT = 1000;
const CALL_MS = 10_000;

interface Held {
  order: DriverSpec;
  /** Beats missed. */
  silent: number;
  placing?: boolean;
  /** Set while the driver is this role's to answer for. */
  driver?: DriverProcess;
  readonly unserve: Unsubscribe;
}

/**
 * A role's part in detached jobs. A worker runs drivers. Every role holds a copy of the order of each job that can be
 * resumed, and has it started again when its beats stop, so the job lives as long as any one role does.
 */
export class DriverSupervisor {
  private readonly held = new Map<string, Held>();
  private readonly copying = new Set<string>();
  private readonly ended = new Set<string>();
  private readonly exits = new Set<Promise<void>>();
  private readonly stops: Unsubscribe[];
  private draining = false;

  constructor(
    private readonly context: ActorContext,
    private readonly bulk: Bus,
    private readonly id: string,
    /** Without it, no driver runs here. */
    host?: { readonly nats: string; readonly folder: string },
  ) {
    this.stops = [
      context.bus.subscribe(DRIVE_BEATS, (beat) => this.hear(beat as DriveBeat)),
      every(context.clock, BEAT_MS, () => this.tick()),
    ];
    if (!host) return;
    const answer = (call: HostCall): unknown =>
      call.kind === 'copy' ? (this.held.get(call.id)?.order ?? null) : this.drive(call.order, host.nats, host.folder);
    this.stops.push(bulk.serve(hostSubject(id), (call) => answer(call as HostCall)));
  }

  /** A stream is let go at once, for another worker to resume. Any other job gets `drainMs` to end. */
  async stop(drainMs: number): Promise<void> {
    this.draining = true;
    const reason = `Worker ${this.id}, which ran the driver, is stopping.`;
    for (const held of this.held.values()) if (held.driver?.resumable) this.letGo(held, reason);
    await Promise.race([Promise.all(this.exits), pause(drainMs, undefined, { ref: false })]);
    for (const stop of this.stops) stop();
    for (const held of this.held.values()) this.letGo(held, reason);
    await Promise.all(this.exits);
  }

  private drive(order: DriverSpec, nats: string, root: string): DriveReply | Promise<DriveReply> {
    const { id, generation } = order;
    const clash = versionClash(`Worker ${this.id}`, this.context.versions, 'the submitter', order.versions);
    if (clash) return { kind: 'failed', message: clash };
    if (!isJobId(id) || this.ended.has(id)) return { kind: 'ended' };
    if (this.draining) return { kind: 'draining' };
    const held = this.hold(order);
    if (held.driver) return held.driver.started;
    const folder = join(root, newAddress('driver'));
    const driver = new DriverProcess({ kind: 'drive', order: held.order, nats, folder }, () => {
      held.order = { ...held.order, failedRuns: 0 };
      this.beat(held);
    });
    held.driver = driver;
    this.context.log.info({ job: id, generation }, 'driver started');
    const exit = driver.exited.then(async (status) => {
      this.context.log.info({ job: id, status }, 'driver ended');
      if (held.driver === driver) await this.settle(held, status, driver.resumable);
      await removeFolder(folder).catch(() => {});
      this.exits.delete(exit);
    });
    this.exits.add(exit);
    return driver.started;
  }

  /** A job that ends by itself is over. A stream that crashed, lost NATS or could not yet resume is tried again. */
  private async settle(held: Held, status: number | null, resumable: boolean): Promise<void> {
    const { order } = held;
    held.driver = undefined;
    const hasFailed = resumable ? status === null || !this.context.bus.connected : order.generation > 0 && status !== 0;
    if (hasFailed && order.failedRuns < MAX_FAILED_RUNS) {
      held.order = { ...order, failedRuns: order.failedRuns + 1 };
      return;
    }
    this.end(order.id);
    await this.context.bus.request(cancelSubject(order.id), null, BEAT_MS);
  }

  private hold(order: DriverSpec): Held {
    const held = this.held.get(order.id) ?? { order, silent: 0, unserve: this.answerFor(order.id) };
    const failedRuns = Math.max(order.failedRuns, held.order.failedRuns);
    if (order.generation > held.order.generation) held.order = { ...order, failedRuns };
    held.silent = 0;
    this.held.set(order.id, held);
    return held;
  }

  private answerFor(id: string): Unsubscribe {
    const { bus } = this.context;
    const stops = [bus.serve(cancelSubject(id), () => this.end(id)), bus.serve(heldSubject(id), () => true)];
    return () => {
      for (const stop of stops) stop();
    };
  }

  private end(id: string): true {
    const held = this.held.get(id);
    if (held) this.letGo(held, KILLED);
    held?.unserve();
    this.held.delete(id);
    const [oldest = id] = this.ended.add(id);
    if (this.ended.size > ENDED_KEPT) this.ended.delete(oldest);
    return true;
  }

  private letGo(held: Held, reason: string): void {
    void held.driver?.stop(reason);
    held.driver = undefined;
  }

  private beat({ order: { id, generation } }: Held): void {
    this.context.bus.publish(DRIVE_BEATS, { id, generation, host: this.id } satisfies DriveBeat);
  }

  private async hear({ id, generation, host }: DriveBeat): Promise<void> {
    if (host === this.id || !isJobId(id) || !isJobId(host) || this.ended.has(id) || this.copying.has(id)) return;
    const held = this.held.get(id);
    if (held) {
      held.silent = 0;
      const mine = held.order.generation;
      if (generation > mine || (generation === mine && host < this.id)) this.letGo(held, `It runs on ${host} now.`);
      if (generation > mine) held.order = { ...held.order, generation, failedRuns: 0 };
      return;
    }
    this.copying.add(id);
    const copy = await this.bulk.request(hostSubject(host), { kind: 'copy', id }, CALL_MS);
    this.copying.delete(id);
    if (copy.kind === 'reply' && copy.value) this.hold(copy.value as DriverSpec);
  }

  private tick(): void {
    if (!this.context.bus.connected) return;
    for (const held of this.held.values()) {
      if (held.driver) {
        if (held.driver.resumable || held.order.generation > 0) this.beat(held);
      } else if (++held.silent > BEATS_TO_RESTART && !held.placing && !this.draining) void this.restart(held);
    }
  }

  private async restart(held: Held): Promise<void> {
    held.placing = true;
    const census = new Watcher(this.context.bus, new History());
    const workers = await census.workers();
    census.stop();
    const order = { ...held.order, generation: held.order.generation + 1 };
    const isWanted = this.held.has(order.id) && held.silent > BEATS_TO_RESTART;
    const placed = isWanted ? await place(this.bulk, workers, order) : undefined;
    if (placed)
      this.context.log.info({ job: order.id, worker: placed.worker, reply: placed.reply.kind }, 'restart asked');
    if (placed?.reply.kind === 'ended') this.end(order.id);
    held.silent = 0;
    held.placing = false;
  }
}
