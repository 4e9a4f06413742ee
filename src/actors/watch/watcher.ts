import { setTimeout as pause } from 'node:timers/promises';
import { BrasaError } from '../../base/errors.js';
import type { Bus, Unsubscribe } from '../../bus/bus.js';
import { every, systemClock } from '../clock.js';
import { cancelSubject } from '../detached/order.js';
import { newAddress } from '../protocol.js';
import type { ClusterWatch, JobDetail, JobRecord, JobSummary, LogLine, WorkerView } from './cluster-watch.js';
import type { History } from './history.js';
import { LOG_LINES_KEPT } from './job-log.js';
import { isJobId, type JobCall, jobSubject, type News, WATCH } from './subjects.js';

const CENSUS_MS = 1000;
/** How long the answers to the first census are waited for. */
const FIRST_CENSUS_MS = 300;
const SILENT_ROUNDS = 4;
const CALL_MS = 3000;
const GONE_WORKERS_KEPT = 100;
const DRIVER_LOST = "The job's driver died or lost its connection.";

interface Running {
  summary: JobSummary;
  silent: number;
  /** A copy, so that the last lines of a driver that dies are not lost with it. */
  logs: LogLine[];
}

/** Follows a cluster by a census each second. Silence is counted in rounds while connected, never by a clock. */
export class Watcher implements ClusterWatch {
  private readonly seen = new Map<string, { view: WorkerView; silent: number }>();
  private readonly running = new Map<string, Running>();
  private readonly replyTo = `brasa.watch.reply.${newAddress('r')}`;
  private readonly firstCensus = pause(FIRST_CENSUS_MS);
  private readonly stops: Unsubscribe[];

  constructor(
    private readonly bus: Bus,
    private readonly history: History,
  ) {
    this.stops = [this.replyTo, WATCH.news].map((subject) => bus.subscribe(subject, (news) => this.hear(news as News)));
    this.stops.push(every(systemClock, CENSUS_MS, () => this.round()));
    this.round();
  }

  async workers(): Promise<WorkerView[]> {
    await this.firstCensus;
    return [...this.seen.values()].map(({ view }) => view).sort((a, b) => a.id.localeCompare(b.id));
  }

  async jobs(): Promise<JobSummary[]> {
    await this.firstCensus;
    const finished = this.history.summaries().filter(({ id }) => !this.running.has(id));
    const running = [...this.running.values()].map(({ summary }) => summary);
    return [...running, ...finished].sort((a, b) => b.startedAt - a.startedAt);
  }

  async job(id: string): Promise<JobDetail | undefined> {
    return (await this.call<JobDetail>(id, { kind: 'detail' })) ?? this.recordOf(id)?.detail;
  }

  async logs(id: string, from = 0): Promise<LogLine[] | undefined> {
    const live = await this.call<LogLine[]>(id, { kind: 'logs', from });
    return live ?? this.recordOf(id)?.logs.filter(({ seq }) => seq >= from);
  }

  async kill(id: string): Promise<boolean> {
    // A detached job is ended by those who would restart it, even if it has no driver now or a busy one.
    const detached = isJobId(id) && (await this.bus.request(cancelSubject(id), null, CALL_MS)).kind === 'reply';
    return detached || (await this.call(id, { kind: 'kill' })) === true;
  }

  keep(record: JobRecord): void {
    if (!isJobId(record.detail.id)) return;
    this.running.delete(record.detail.id);
    this.history.add(record);
  }

  stop(): void {
    for (const stop of this.stops.splice(0)) stop();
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

  private hear({ worker, job }: News): void {
    if (typeof worker?.id === 'string')
      this.seen.set(worker.id, { view: { ...worker, lastSeen: Date.now() }, silent: 0 });
    if (!job || !isJobId(job.id)) return;
    const before = this.running.get(job.id);
    const logs = before?.summary.startedAt === job.startedAt ? before.logs : [];
    const past = this.history.summary(job.id);
    // News can arrive after the record, and only a driver that was taken for lost can come back.
    if (past?.startedAt === job.startedAt && past.error !== DRIVER_LOST) return;
    if (job.status === 'running') this.running.set(job.id, { summary: job, silent: 0, logs });
    else this.keep(bareRecord(job, logs));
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
    this.bus.publish(WATCH.census, this.replyTo);
  }

  /** NATS says at once when nobody serves a subject, which tells a dead driver from a busy one. */
  private async follow(job: Running): Promise<void> {
    const { summary, logs } = job;
    const next = (): number => (logs.at(-1)?.seq ?? -1) + 1;
    if (++job.silent > SILENT_ROUNDS) {
      if ((await this.call(summary.id, { kind: 'ping' })) || this.running.get(summary.id) !== job) return;
      const tasks = { ...summary.tasks, running: 0 };
      const last = { seq: next(), time: Date.now(), kind: 'error', source: 'driver', text: DRIVER_LOST } as const;
      this.keep(bareRecord({ ...summary, status: 'failed', tasks, error: DRIVER_LOST }, [...logs, last]));
    } else if (summary.logLines > next()) {
      const lines = (await this.call<LogLine[]>(summary.id, { kind: 'logs', from: next() })) ?? [];
      logs.push(...lines.filter(({ seq }) => seq >= next()));
      logs.splice(0, logs.length - LOG_LINES_KEPT);
    }
  }
}

function bareRecord(summary: JobSummary, logs: readonly LogLine[]): JobRecord {
  return { detail: { ...summary, stages: [], omittedStages: 0 }, logs };
}
