import type { Clock } from '../base/clock.js';
import { Queue } from '../base/queue.js';
import type { StageView } from '../monitor/cluster-watch.js';
import type { AttemptEnd } from '../scheduler/messages.js';
import type { StageSpec } from '../scheduler/stage.js';
import type { AttemptReport, StageProgress, StageReport } from './job.js';

/** A stream runs stages without end, so only this many released ones are remembered. */
const RELEASED_STAGES_KEPT = 1000;

interface Entry extends StageReport {
  readonly attempts: AttemptReport[];
  readonly tasks: number;
  readonly done: Set<number>;
  running: number;
}

/** The driver's record of every attempt, from which come the progress and the run report. */
export class ExecutionGraph {
  /** Stages that have been forgotten. */
  omitted = 0;
  private planned = 0;
  private done = 0;
  private readonly released = new Queue<number>();
  private readonly began: number;
  private readonly stages = new Map<number, Entry>();
  private readonly unreleased = new Set<Entry>();
  private readonly running = new Map<string, { stage: Entry; index: number; report: AttemptReport }>();
  private changed = false;

  constructor(private readonly clock: Clock) {
    this.began = clock.now();
  }

  get elapsedMs(): number {
    return Math.round(this.clock.now() - this.began);
  }

  /** Over the whole job, forgotten stages too. */
  get tasks(): { total: number; done: number; running: number } {
    return { total: this.planned, done: this.done, running: this.running.size };
  }

  addStage({ id, operators, tasks }: StageSpec): void {
    const reads = tasks.flatMap((task) => task.inputs.flatMap((input) => (input.kind === 'blocks' ? input.reads : [])));
    const inputs = [...new Set(reads.map((read) => read.stage))];
    const entry: Entry = { id, operators, inputs, attempts: [], tasks: tasks.length, done: new Set(), running: 0 };
    this.planned += tasks.length;
    this.stages.set(id, entry);
    this.unreleased.add(entry);
    this.changed = true;
  }

  release(id: number): void {
    const entry = this.stages.get(id);
    if (!entry || !this.unreleased.delete(entry)) return;
    this.released.push(id);
    if (this.stages.size - this.unreleased.size <= RELEASED_STAGES_KEPT) return;
    this.stages.delete(this.released.shift() ?? id);
    this.omitted++;
  }

  /** Ends every attempt that runs. */
  loseRunning(error: string): void {
    for (const attempt of this.running.keys()) this.end(attempt, { status: 'lost', error });
  }

  trim(keep: number): void {
    for (const [id, entry] of this.stages) {
      if (this.stages.size - this.unreleased.size <= keep) return;
      if (!this.unreleased.has(entry)) this.stages.delete(id);
    }
  }

  start(attempt: string, stageId: number, partition: number, worker: string): void {
    const stage = this.stages.get(stageId);
    if (!stage) return;
    const nothing = { rowsIn: 0, rowsOut: 0, ms: 0, bytesOut: 0, spillBytes: 0 };
    // It stays `cancelled` if the job ends first.
    const report: AttemptReport = { partition, worker, status: 'cancelled', ...nothing, startMs: this.elapsedMs };
    this.running.set(attempt, { stage, index: stage.attempts.push(report) - 1, report });
    stage.running++;
    this.changed = true;
  }

  /** Gives the attempt's task, if it was running. */
  end(attempt: string, end: AttemptEnd): { stage: number; partition: number } | undefined {
    const found = this.running.get(attempt);
    if (!found) return undefined;
    const { stage, index, report } = found;
    this.running.delete(attempt);
    stage.attempts[index] = { ...report, ...end, ms: Math.round(end.ms ?? this.elapsedMs - report.startMs) };
    stage.running--;
    if (end.status === 'succeeded' && !stage.done.has(report.partition)) this.done++;
    if (end.status === 'succeeded') stage.done.add(report.partition);
    this.changed = true;
    return { stage: stage.id, partition: report.partition };
  }

  /** The stages not yet released, if anything has happened since the last call. */
  freshProgress(): StageProgress[] | undefined {
    if (!this.changed) return undefined;
    this.changed = false;
    return [...this.unreleased].map(({ id, operators, tasks, running, done }) => ({
      id,
      operators,
      tasks,
      running,
      done: done.size,
    }));
  }

  /** As the report, but while the job is `live` an attempt that runs says so. */
  view(live: boolean): StageView[] {
    const running = new Set(live ? [...this.running.values()].map(({ report }) => report) : []);
    return [...this.stages.values()].map(({ id, operators, inputs, tasks, done, attempts }) => ({
      ...{ id, operators, inputs, tasks, done: done.size },
      attempts: attempts.map((it) =>
        running.has(it) ? { ...it, status: 'running', ms: this.elapsedMs - it.startMs } : it,
      ),
    }));
  }

  report(): StageReport[] {
    return [...this.stages.values()].map(({ id, operators, inputs, attempts }) => ({
      id,
      operators,
      inputs,
      attempts,
    }));
  }
}
