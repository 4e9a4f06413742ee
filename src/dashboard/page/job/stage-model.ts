import type { AttemptView, JobDetail, StageView } from '../../../monitor/cluster-watch.js';
import type { StageProfile } from '../../../monitor/profile.js';
import { median, most, sum } from '../figures.js';

/** A task stands out when it is this many times the median of at least three, and the gap is worth a look. */
const OUTLIER = { ratio: 2, among: 3, ms: 500, rows: 1000 };

export interface Attempt extends AttemptView {
  readonly stage: number;
  /** Its place among its stage's attempts. */
  readonly index: number;
  /** The attempt of the same task before it, which makes this one a retry. */
  readonly previous: Attempt | undefined;
  readonly isStraggler: boolean;
  /** Whether it read far more rows than its stage's median task. */
  readonly isSkewed: boolean;
}

export interface Stage extends Omit<StageView, 'attempts'> {
  readonly profile: StageProfile | undefined;
  readonly status: AttemptView['status'] | 'waiting';
  readonly attempts: readonly Attempt[];
  /** One for each task that has succeeded, so that a task that ran twice counts once. */
  readonly accepted: readonly Attempt[];
  readonly running: number;
  readonly retries: number;
  readonly stragglers: number;
  /** The rows of the largest task over those of the median one, if that stands out. */
  readonly skew: number | undefined;
  readonly ms: number;
  readonly medianMs: number;
  readonly rowsIn: number;
  readonly rowsOut: number;
  readonly bytesOut: number;
  readonly spillBytes: number;
}

export function stagesOf(job: Pick<JobDetail, 'stages' | 'story' | 'status'>): Stage[] {
  const profiles = new Map(job.story?.stages.map((profile) => [profile.id, profile]));
  return job.stages.map((stage) => summarise(stage, profiles.get(stage.id), job.status === 'running'));
}

function summarise(stage: StageView, profile: StageProfile | undefined, isLive: boolean): Stage {
  const times = stage.attempts.filter(({ status }) => status === 'succeeded').map(({ ms }) => ms);
  const medianMs = median(times);
  const hasPeers = stage.tasks >= OUTLIER.among && times.length >= OUTLIER.among - 1;
  const slowMs = hasPeers ? Math.max(OUTLIER.ratio * medianMs, medianMs + OUTLIER.ms) : Number.POSITIVE_INFINITY;
  const { usualRows, heavyRows } = rowsOf(stage.attempts);
  const latest = new Map<number, Attempt>();
  const succeeded = new Map<number, Attempt>();
  const attempts = stage.attempts.map((view, index) => {
    const isStraggler = view.ms > slowMs && !wentWrong(view);
    const marks = { isStraggler, isSkewed: view.status === 'succeeded' && view.rowsIn > heavyRows };
    const attempt: Attempt = { ...view, stage: stage.id, index, previous: latest.get(view.partition), ...marks };
    latest.set(view.partition, attempt);
    if (view.status === 'succeeded') succeeded.set(view.partition, attempt);
    return attempt;
  });
  const accepted = [...succeeded.values()];
  const running = sum(attempts, ({ status }) => Number(status === 'running'));
  const hasFailed = [...latest.values()].some(({ status }) => status === 'failed');
  const unfinished = hasFailed ? 'failed' : isLive ? 'waiting' : 'cancelled';
  return {
    ...stage,
    profile,
    status: running > 0 ? 'running' : stage.done >= stage.tasks ? 'succeeded' : unfinished,
    attempts,
    accepted,
    running,
    retries: attempts.length - latest.size,
    stragglers: sum(attempts, ({ isStraggler }) => Number(isStraggler)),
    skew: accepted.some(({ isSkewed }) => isSkewed) ? most(accepted, ({ rowsIn }) => rowsIn) / usualRows : undefined,
    ms: most(attempts, ({ startMs, ms }) => startMs + ms) - (attempts[0]?.startMs ?? 0),
    medianMs,
    rowsIn: sum(accepted, ({ rowsIn }) => rowsIn),
    rowsOut: sum(accepted, ({ rowsOut }) => rowsOut),
    bytesOut: sum(accepted, ({ bytesOut }) => bytesOut),
    spillBytes: sum(attempts, ({ spillBytes }) => spillBytes),
  };
}

/** The rows that the median task read, and those above which one stands out. */
function rowsOf(attempts: readonly AttemptView[]): { usualRows: number; heavyRows: number } {
  const read = new Map(attempts.filter(({ status }) => status === 'succeeded').map((it) => [it.partition, it.rowsIn]));
  const usualRows = Math.max(1, median([...read.values()]));
  const heavyRows = Math.max(OUTLIER.ratio * usualRows, usualRows + OUTLIER.rows);
  return { usualRows, heavyRows: read.size >= OUTLIER.among ? heavyRows : Number.POSITIVE_INFINITY };
}

export function wentWrong({ status }: AttemptView): boolean {
  return status === 'failed' || status === 'lost';
}

/** What a stage does, in a line. A probe's operators say little, so it goes by its purpose. */
export function stepsOf({ operators, profile }: Stage): string {
  const purpose = /^(Find|Sample) .*/.exec(profile?.plan ?? '')?.[0];
  return purpose ?? operators.join(' › ');
}

/** The name of the CSS variable that holds a stage's colour. */
export function hueOf(stage: number): string {
  return `--stage-${stage % 5}`;
}
