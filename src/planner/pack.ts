import type { Span } from '../scheduler/stage.js';
import { total } from './estimate.js';

/** Runs of neighbours, each as long as fits in `limit`. With a limit of 0, every item stands alone. */
export function packUpTo(weights: readonly number[], limit: number): Span[] {
  const spans: Span[] = [];
  let [start, sum] = [0, 0];
  weights.forEach((weight, index) => {
    if (index > start && (limit === 0 || (sum > 0 && weight > 0 && sum + weight > limit))) {
      spans.push([start, index]);
      [start, sum] = [index, 0];
    }
    sum += weight;
  });
  return [...spans, [start, weights.length]];
}

/** At most `count` runs of neighbours, of about equal weight. */
export function packInto(weights: readonly number[], count: number): Span[] {
  const share = total(weights) / count || 1;
  const spans: Span[] = [];
  let [start, before, current] = [0, 0, 0];
  weights.forEach((weight, index) => {
    const run = Math.min(count - 1, Math.floor((before + weight / 2) / share));
    if (run > current && index > start) {
      spans.push([start, index]);
      start = index;
    }
    [before, current] = [before + weight, run];
  });
  return [...spans, [start, weights.length]];
}

/** As `packInto`, but with more runs where one would be over `limit`. */
export function packWithin(weights: readonly number[], count: number, limit: number): Span[] {
  return packInto(weights, count).flatMap(([start, end]) =>
    packUpTo(weights.slice(start, end), limit).map(([from, to]): Span => [start + from, start + to]),
  );
}
