import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import type { Suite } from '../cases/suite.js';
import { querySource } from './python-source.js';

/** Spark refused the query, failed while running it, or gave rows. A function of one row gives a value for each. */
export type Answer =
  | { readonly refused: string }
  | { readonly failed: string }
  | { readonly types: string[]; readonly rows: unknown[][] }
  | { readonly type: string; readonly values: unknown[] };

export interface RecordFile {
  readonly version: 1;
  readonly spark: string;
  readonly input: unknown;
  readonly answers: Record<string, Answer>;
}

/** A value as JSON can hold it. `answer.py` writes Spark's values in the same way. */
export function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') return Object.is(value, -0) ? '-0' : Number.isFinite(value) ? value : String(value);
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  if (value instanceof Map) return [...value].sort(([a], [b]) => (a < b ? -1 : 1)).map(plain);
  if (Array.isArray(value)) return value.map(plain);
  if (value === null || typeof value !== 'object') return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, plain(field)]));
}

/** All that the answers depend on, besides the cases. */
export function inputOf(suite: Suite): object {
  return {
    schema: suite.schema,
    rows: plain(suite.rows),
    timeZone: suite.timeZone ?? 'UTC',
    query: querySource(suite) ?? null,
  };
}

const fileOf = (suite: string): URL => new URL(`answers/${suite}.json`, import.meta.url);

export function readRecord(suite: string): RecordFile | undefined {
  return existsSync(fileOf(suite)) ? JSON.parse(readFileSync(fileOf(suite), 'utf8')) : undefined;
}

/** One answer a line, so that a change reads well. */
export function writeRecord(suite: string, { answers, ...head }: RecordFile): void {
  const lines = (entries: object): string =>
    Object.entries(entries)
      .map(([key, value]) => `${JSON.stringify(key)}: ${JSON.stringify(value)}`)
      .join(',\n');
  writeFileSync(fileOf(suite), `{\n${lines(head)},\n"answers": {\n${lines(answers)}\n}}\n`);
}
