import { BrasaError } from './errors.js';

const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };
/** A timer can count no further than 2^31 ms. */
const MOST_HOURS = 500;

/** Milliseconds, from a number of them or from text with a unit, such as `30s`. */
export function parseTimeout(value: string | number, what: string): number {
  const [, amount, unit = ''] = /^\s*(\d+(?:\.\d+)?)\s*(ms|s|min|m|h)\s*$/.exec(String(value)) ?? [];
  const ms = typeof value === 'number' ? value : Number(amount) * (UNIT_MS[unit] ?? Number.NaN);
  if (ms >= 1 && ms <= MOST_HOURS * 3_600_000) return Math.round(ms);
  throw new BrasaError(
    'usage',
    `${what} is "${value}". Give a time from 1ms to ${MOST_HOURS}h with its unit, such as 30s or 10m.`,
  );
}
