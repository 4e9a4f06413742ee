import { setTimeout as pause } from 'node:timers/promises';
import { newAddress } from '../actors/protocol.js';
import { every, systemClock } from '../base/clock.js';
import { BrasaError } from '../base/errors.js';
import type { Bus, Unsubscribe } from '../bus/bus.js';
import type { ClusterWatch, JobDetail, JobRecord, JobSummary, LogLine, WorkerView } from './cluster-watch.js';
import { History } from './history.js';
import { LOG_LINES_KEPT } from './job-log.js';
import {
  cancelSubject,
  heldSubject,
  isJobId,
  type JobCall,
  jobSubject,
  KILLED,
  type StatusUpdate,
  WATCH,
} from './subjects.js';

const POLL_MS = 1000;
/** How long the answers to the first poll are waited for. */
const FIRST_POLL_MS = 300;
const SILENT_ROUNDS = 4;
const CALL_MS = 3000;
const GONE_WORKERS_KEPT = 100;
const DRIVER_LOST = "The job's driver died or lost its connection.";

interface Running {
  summary: JobSummary;
  silent: number;
  /** Set by a kill, since a driver that is too busy to stop is ended before it can say so. */
  killed?: boolean;
  /** A copy, so that the last lines of a driver that dies are not lost with it. */
  logs: LogLine[];
}

/** Follows a cluster by a poll each second. Silence is counted in rounds while connected, never by a clock. */
export class Watcher implements ClusterWatch {
  private readonly seen = new Map<string, { view: WorkerView; silent: number }>();
  private readonly running = new Map<string, Running>();
  /** Detached streams whose last driver was taken from them, for as long as some role would start another. */
  private readonly restarting = new Set<string>();
  private readonly replyTo = `brasa.watch.reply.${newAddress('r')}`;
  private readonly firstPoll = pause(FIRST_POLL_MS);
  private readonly stops: Unsubscribe[];

  constructor(
    private readonly bus: Bus,
    private readonly history: History = new History(),
  ) {
    this.stops = [this.replyTo, WATCH.updates].map((subject) =>
      bus.subscribe(subject, (update) => this.onUpdate(update as StatusUpdate)),
    );
    this.stops.push(every(systemClock, POLL_MS, () => this.round()));
    this.round();
  }

  async workers(): Promise<WorkerView[]> {
    await this.firstPoll;
    return [...this.seen.values()].map(({ view }) => view).sort((a, b) => a.id.localeCompare(b.id));
  }

  async jobs(): Promise<JobSummary[]> {
    await this.firstPoll;
    const finished = this.history.summaries().filter(({ id }) => !this.running.has(id));
    const running = [...this.running.values()].map(({ summary }) => summary);
    return [...running, ...finished.map((job) => this.current(job))].sort((a, b) => b.startedAt - a.startedAt);
  }

  async job(id: string): Promise<JobDetail | undefined> {
    const detail = (await this.call<JobDetail>(id, { kind: 'detail' })) ?? this.recordOf(id)?.detail;
    return detail && this.current(detail);
  }

  async logs(id: string, from = 0): Promise<LogLine[] | undefined> {
    return (await this.driverLogs(id, from)) ?? this.recordOf(id)?.logs.filter(({ seq }) => seq >= from);
  }

  /** Gives nothing if the job has no driver. */
  driverLogs(id: string, from: number): Promise<LogLine[] | undefined> {
    return this.call(id, { kind: 'logs', from });
  }

  async kill(id: string): Promise<boolean> {
    // A detached job is ended by those who would restart it, even if it has no driver now or a busy one.
    const detached = isJobId(id) && (await this.bus.request(cancelSubject(id), null, CALL_MS)).kind === 'reply';
    if (detached) this.bus.publish(WATCH.updates, { killed: id } satisfies StatusUpdate);
    return detached || (await this.call(id, { kind: 'kill' })) === true;
  }

  keep(record: JobRecord): void {
    const { id, detached, streams, status, error } = record.detail;
    if (!isJobId(id)) return;
    this.running.delete(id);
    this.history.add(record);
    const wasInterrupted = error === DRIVER_LOST || (status === 'cancelled' && error !== KILLED);
    if (detached && streams > 0 && wasInterrupted) this.restarting.add(id);
    else if (status === 'succeeded' || error === KILLED) this.restarting.delete(id);
    if (this.restarting.has(id)) void this.checkRestart(id);
  }

  /** Whether some role runs the detached job, or would start it again. */
  async isHeld(id: string): Promise<boolean> {
    return isJobId(id) && (await this.bus.request(heldSubject(id), null, CALL_MS)).kind === 'reply';
  }

  stop(): void {
    for (const stop of this.stops.splice(0)) stop();
  }

  private current<T extends JobSummary>(job: T): T {
    return job.status !== 'running' && this.restarting.has(job.id) ? { ...job, status: 'restarting' } : job;
  }

  private async checkRestart(id: string): Promise<void> {
    if (!(await this.isHeld(id)) && this.bus.connected) this.restarting.delete(id);
  }

  /** Gives nothing if the job has no driver. */
  private async call<T>(id: string, call: JobCall): Promise<T | undefined> {
    if (!isJobId(id) || this.stops.length === 0 || (!this.running.has(id) && this.history.has(id))) return undefined;
    const answer = await this.bus.request(jobSubject(id), call, CALL_MS);
    if (answer.kind !== 'timeout') return answer.kind === 'reply' ? (answer.value as T) : undefined;
    const then = call.kind === 'kill' ? 'It stops once it reads the request' : 'Try again';
    throw new BrasaError('transient', `The driver of ${id} does not answer: its code may be busy. ${then}.`);
  }

  private recordOf(id: string): JobRecord | undefined {
    const job = this.running.get(id);
    return job ? bareRecord(job.summary, job.logs) : this.history.record(id);
  }

  private onUpdate({ worker, job, tail, killed }: StatusUpdate): void {
    if (killed) this.onKill(killed);
    if (typeof worker?.id === 'string')
      this.seen.set(worker.id, { view: { ...worker, lastSeen: Date.now() }, silent: 0 });
    if (!job || !isJobId(job.id)) return;
    const before = this.running.get(job.id);
    const logs = before?.summary.startedAt === job.startedAt ? before.logs : [];
    const past = this.history.summary(job.id);
    // An update can arrive after the record, and only a driver that was taken for lost can come back.
    if (past?.startedAt === job.startedAt && past.error !== DRIVER_LOST) return;
    if (job.status === 'running') this.running.set(job.id, { ...before, summary: job, silent: 0, logs });
    else this.keep(bareRecord(job, tail ?? logs));
    if (job.status === 'running' && job.streams > 0) this.restarting.delete(job.id);
  }

  private onKill(id: string): void {
    const job = this.running.get(id);
    const record = !job && this.restarting.has(id) && this.history.record(id);
    if (job) job.killed = true;
    else if (record) this.keep({ ...record, detail: { ...record.detail, status: 'cancelled', error: KILLED } });
  }

  private round(): void {
    if (!this.bus.connected) return;
    for (const worker of this.seen.values()) {
      if (++worker.silent <= SILENT_ROUNDS || worker.view.status === 'stopped') continue;
      worker.view = { ...worker.view, status: 'dead', slotsInUse: 0, memoryInUseBytes: 0 };
    }
    const gone = [...this.seen].filter(([, { silent }]) => silent > SILENT_ROUNDS);
    for (const [id] of gone.slice(0, -GONE_WORKERS_KEPT)) this.seen.delete(id);
    for (const job of this.running.values()) this.follow(job).catch(() => {});
    for (const id of this.restarting) void this.checkRestart(id);
    this.bus.publish(WATCH.poll, this.replyTo);
  }

  /** NATS says at once when nobody serves a subject, which tells a dead driver from a busy one. */
  private async follow(job: Running): Promise<void> {
    const { summary, logs } = job;
    const next = (): number => (logs.at(-1)?.seq ?? -1) + 1;
    if (++job.silent > SILENT_ROUNDS) {
      if ((await this.call(summary.id, { kind: 'ping' })) || this.running.get(summary.id) !== job) return;
      const tasks = { ...summary.tasks, running: 0 };
      const [status, error] = job.killed ? (['cancelled', KILLED] as const) : (['failed', DRIVER_LOST] as const);
      const last = { seq: next(), time: Date.now(), kind: 'error', source: 'driver', text: error } as const;
      this.keep(bareRecord({ ...summary, status, tasks, error }, [...logs, last]));
    } else if (summary.logLines > next()) {
      const lines = (await this.driverLogs(summary.id, next())) ?? [];
      logs.push(...lines.filter(({ seq }) => seq >= next()));
      logs.splice(0, logs.length - LOG_LINES_KEPT);
    }
  }
}

function bareRecord(summary: JobSummary, logs: readonly LogLine[]): JobRecord {
  return { detail: { ...summary, stages: [], omittedStages: 0 }, logs };
}
