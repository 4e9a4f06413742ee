import { most } from '../figures.js';
import type { Attempt, Stage } from './stage-model.js';

export const AXIS_HEIGHT = 24;
const WORKER_GAP = 12;
const LEAST_WORKER_HEIGHT = 14;
/** Lanes get thinner until the whole is about this tall. */
const WANTED_HEIGHT = 420;

export type Span = readonly [fromMs: number, toMs: number];

export interface Lanes {
  /** In the order in which they started. */
  readonly attempts: readonly Attempt[];
  readonly workers: readonly { readonly id: string; readonly top: number; readonly height: number }[];
  readonly laneHeight: number;
  readonly height: number;
  readonly span: Span;
  topOf(attempt: Attempt): number;
}

/** Gives each worker as many lanes as it ran attempts at once. */
export function layOutLanes(stages: readonly Stage[]): Lanes {
  const attempts = stages.flatMap((stage) => stage.attempts).sort((a, b) => a.startMs - b.startMs);
  const freeFrom = new Map<string, number[]>();
  const lanes = new Map<Attempt, number>();
  for (const attempt of attempts) {
    const ends = freeFrom.get(attempt.worker) ?? [];
    freeFrom.set(attempt.worker, ends);
    // The driver times the start and the worker the length, so neighbours may seem to overlap a little.
    const free = ends.findIndex((end) => end <= attempt.startMs);
    const lane = free < 0 ? ends.length : free;
    ends[lane] = attempt.startMs + attempt.ms * 0.9 - 2;
    lanes.set(attempt, lane);
  }
  const laneHeight = Math.max(3, Math.min(24, Math.floor(WANTED_HEIGHT / [...freeFrom.values()].flat().length)));
  let height = AXIS_HEIGHT;
  const workers = [...freeFrom]
    .sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }))
    .map(([id, ends]) => {
      const worker = {
        id,
        top: height + WORKER_GAP / 2,
        height: Math.max(LEAST_WORKER_HEIGHT, ends.length * laneHeight),
      };
      height += worker.height + WORKER_GAP;
      return worker;
    });
  const tops = new Map(workers.map(({ id, top }) => [id, top]));
  const fromMs = attempts[0]?.startMs ?? 0;
  const toMs = most(attempts, ({ startMs, ms }) => startMs + ms);
  const span: Span = [fromMs, Math.max(fromMs + 1, toMs)];
  const topOf = (attempt: Attempt): number => (tops.get(attempt.worker) ?? 0) + (lanes.get(attempt) ?? 0) * laneHeight;
  return { attempts, workers, laneHeight, height, span, topOf };
}
