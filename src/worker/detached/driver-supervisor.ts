import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import type { ActorContext } from '../../actors/actor.js';
import { newAddress, versionClash } from '../../actors/protocol.js';
import { every } from '../../base/clock.js';
import type { Bus, Unsubscribe } from '../../bus/bus.js';
import { cancelSubject, heldSubject, isJobId, KILLED } from '../../monitor/subjects.js';
import { Watcher } from '../../monitor/watcher.js';
import { removeFolder } from '../../shuffle/temp-folder.js';
import { DriverProcess } from './driver-process.js';
import { place } from './placement.js';
import {
  DRIVE_BEATS,
  type DriveBeat,
  type DriveReply,
  type DriverSpec,
  type HostCall,
  hostSubject,
} from './protocol.js';

const BEAT_MS = 1000;
const BEATS_TO_RESTART = 5;
/** Enough tries to outlast a driver that is cut off from NATS, and holds its checkpoint until it gives up. */
const MAX_FAILED_RUNS = 12;
const ENDED_KEPT = 1000;
const CALL_MS = 10_000;

interface SupervisedJob {
  spec: DriverSpec;
  /** Beats missed. */
  silent: number;
  placing?: boolean;
  /** Set while the driver is this role's to answer for. */
  driver?: DriverProcess;
  readonly unserve: Unsubscribe;
}

/**
 * A role's part in detached jobs. A worker runs drivers. Every role holds a copy of the spec of each job that can be
 * resumed, and has it started again when its beats stop, so the job lives as long as any one role does.
 */
export class DriverSupervisor {
  private readonly jobs = new Map<string, SupervisedJob>();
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
      context.bus.subscribe(DRIVE_BEATS, (beat) => this.onBeat(beat as DriveBeat)),
      every(context.clock, BEAT_MS, () => this.tick()),
    ];
    if (!host) return;
    const answer = (call: HostCall): unknown =>
      call.kind === 'copy' ? (this.jobs.get(call.id)?.spec ?? null) : this.drive(call.order, host.nats, host.folder);
    this.stops.push(bulk.serve(hostSubject(id), (call) => answer(call as HostCall)));
  }

  /** A stream is let go at once, for another worker to resume. Any other job gets `drainMs` to end. */
  async stop(drainMs: number): Promise<void> {
    this.draining = true;
    const reason = `Worker ${this.id}, which ran the driver, is stopping.`;
    for (const job of this.jobs.values()) if (job.driver?.resumable) this.stopDriver(job, reason);
    await Promise.race([Promise.all(this.exits), pause(drainMs, undefined, { ref: false })]);
    for (const stop of this.stops) stop();
    for (const job of this.jobs.values()) this.stopDriver(job, reason);
    await Promise.all(this.exits);
  }

  private drive(spec: DriverSpec, nats: string, root: string): DriveReply | Promise<DriveReply> {
    const { id, generation } = spec;
    const clash = versionClash(`Worker ${this.id}`, this.context.versions, 'the submitter', spec.versions);
    if (clash) return { kind: 'failed', message: clash };
    if (!isJobId(id) || this.ended.has(id)) return { kind: 'ended' };
    if (this.draining) return { kind: 'draining' };
    const job = this.supervise(spec);
    if (job.driver) return job.driver.started;
    const folder = join(root, newAddress('driver'));
    const driver = new DriverProcess({ kind: 'drive', spec: job.spec, nats, folder }, () => {
      job.spec = { ...job.spec, failedRuns: 0 };
      this.beat(job);
    });
    job.driver = driver;
    this.context.log.info({ job: id, generation }, 'driver started');
    const exit = driver.exited.then(async (status) => {
      this.context.log.info({ job: id, status }, 'driver ended');
      if (job.driver === driver) await this.settle(job, status, driver.resumable);
      await removeFolder(folder).catch(() => {});
      this.exits.delete(exit);
    });
    this.exits.add(exit);
    return driver.started;
  }

  /** A job that ends by itself is over. A stream that crashed, lost NATS or could not yet resume is tried again. */
  private async settle(job: SupervisedJob, status: number | null, resumable: boolean): Promise<void> {
    const { spec } = job;
    job.driver = undefined;
    const hasFailed = resumable ? status === null || !this.context.bus.connected : spec.generation > 0 && status !== 0;
    if (hasFailed && spec.failedRuns < MAX_FAILED_RUNS) {
      job.spec = { ...spec, failedRuns: spec.failedRuns + 1 };
      return;
    }
    this.end(spec.id);
    await this.context.bus.request(cancelSubject(spec.id), null, BEAT_MS);
  }

  private supervise(spec: DriverSpec): SupervisedJob {
    const job = this.jobs.get(spec.id) ?? { spec, silent: 0, unserve: this.answerFor(spec.id) };
    const failedRuns = Math.max(spec.failedRuns, job.spec.failedRuns);
    if (spec.generation > job.spec.generation) job.spec = { ...spec, failedRuns };
    job.silent = 0;
    this.jobs.set(spec.id, job);
    return job;
  }

  private answerFor(id: string): Unsubscribe {
    const { bus } = this.context;
    const stops = [bus.serve(cancelSubject(id), () => this.end(id)), bus.serve(heldSubject(id), () => true)];
    return () => {
      for (const stop of stops) stop();
    };
  }

  private end(id: string): true {
    const job = this.jobs.get(id);
    if (job) this.stopDriver(job, KILLED);
    job?.unserve();
    this.jobs.delete(id);
    const [oldest = id] = this.ended.add(id);
    if (this.ended.size > ENDED_KEPT) this.ended.delete(oldest);
    return true;
  }

  private stopDriver(job: SupervisedJob, reason: string): void {
    void job.driver?.stop(reason);
    job.driver = undefined;
  }

  private beat({ spec: { id, generation } }: SupervisedJob): void {
    this.context.bus.publish(DRIVE_BEATS, { id, generation, host: this.id } satisfies DriveBeat);
  }

  private async onBeat({ id, generation, host }: DriveBeat): Promise<void> {
    if (host === this.id || !isJobId(id) || !isJobId(host) || this.ended.has(id) || this.copying.has(id)) return;
    const job = this.jobs.get(id);
    if (job) {
      job.silent = 0;
      const mine = job.spec.generation;
      if (generation > mine || (generation === mine && host < this.id)) this.stopDriver(job, `It runs on ${host} now.`);
      if (generation > mine) job.spec = { ...job.spec, generation, failedRuns: 0 };
      return;
    }
    this.copying.add(id);
    const copy = await this.bulk.request(hostSubject(host), { kind: 'copy', id }, CALL_MS);
    this.copying.delete(id);
    if (copy.kind === 'reply' && copy.value) this.supervise(copy.value as DriverSpec);
  }

  private tick(): void {
    if (!this.context.bus.connected) return;
    for (const job of this.jobs.values()) {
      if (job.driver) {
        if (job.driver.resumable || job.spec.generation > 0) this.beat(job);
      } else if (++job.silent > BEATS_TO_RESTART && !job.placing && !this.draining) void this.restart(job);
    }
  }

  private async restart(job: SupervisedJob): Promise<void> {
    job.placing = true;
    const watcher = new Watcher(this.context.bus);
    const workers = await watcher.workers();
    watcher.stop();
    const spec = { ...job.spec, generation: job.spec.generation + 1 };
    const isWanted = this.jobs.has(spec.id) && job.silent > BEATS_TO_RESTART;
    const placed = isWanted ? await place(this.bulk, workers, spec) : undefined;
    if (placed)
      this.context.log.info({ job: spec.id, worker: placed.worker, reply: placed.reply.kind }, 'restart asked');
    if (placed?.reply.kind === 'ended') this.end(spec.id);
    job.silent = 0;
    job.placing = false;
  }
}
