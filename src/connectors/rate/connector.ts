import { BIGINT, type Field, TIMESTAMP } from '../../base/data-type.js';
import { SECOND } from '../../base/duration.js';
import { BrasaError } from '../../base/errors.js';
import { checkCount, checkOptionNames } from '../../base/options.js';
import { sql } from '../../kernel/sql.js';
import type { SourceSpec } from '../../logical/source.js';
import type { Connector, Reader, Source } from '../connector.js';
import { itemsOrAny } from '../partitions/reader.js';
import type { StreamSource } from '../stream-source.js';

export interface RateOptions {
  /** Default: 1. */
  readonly rowsPerSecond?: number;
  /** The most rows in a batch. Default: 1,000,000. */
  readonly maxRowsPerTrigger?: number;
}

interface Clock {
  readonly startMs: number;
  readonly rowsPerSecond: number;
}

type Position = { readonly startMs: number; readonly rows: number };
type Span = { readonly from: number; readonly to: number };

const SCHEMA: readonly Field[] = [
  { name: 'timestamp', type: TIMESTAMP },
  { name: 'value', type: BIGINT },
];
const ROW_BYTES = 16;

async function openStream({ options }: SourceSpec): Promise<StreamSource<Position>> {
  checkOptionNames(options, ['rowsPerSecond', 'maxRowsPerTrigger'], 'readStream.rate');
  const { rowsPerSecond = 1, maxRowsPerTrigger = 1_000_000 } = options as RateOptions;
  if (!(Number.isFinite(rowsPerSecond) && rowsPerSecond > 0))
    throw new BrasaError('usage', `rowsPerSecond is ${String(rowsPerSecond)}. It must be a number above zero.`);
  const cap = checkCount(maxRowsPerTrigger, 1, 'maxRowsPerTrigger');
  const label = `rate of ${rowsPerSecond} rows a second`;
  const due = (startMs: number): number => Math.floor(((Date.now() - startMs) * rowsPerSecond) / SECOND) + 1;
  return {
    label,
    identity: label,
    first: async () => ({ startMs: Date.now(), rows: 0 }),
    latest: async ({ startMs, rows }) => ({ startMs, rows: Math.max(rows, due(startMs)) }),
    next: (from, latest) => ({ ...from, rows: Math.min(latest.rows, from.rows + cap) }),
    distance: (from, to) => to.rows - from.rows,
    range: ({ startMs, rows }, to) => ({
      format: 'rate',
      paths: [],
      options: { startMs, rowsPerSecond, from: rows, to: to.rows },
    }),
  };
}

async function openSource({ options }: SourceSpec): Promise<Source> {
  const { from, to, ...clock } = options as unknown as Clock & Span;
  if (from === undefined) throw new BrasaError('usage', 'The rate source is a stream. Use ctx.readStream.rate().');
  return {
    label: 'rate',
    schema: SCHEMA,
    estimate: { rows: to - from, bytes: (to - from) * ROW_BYTES },
    async plan({ columns, splitBytes }) {
      const step = Math.ceil(splitBytes / ROW_BYTES);
      const splits = [];
      for (let at = from; at < to; at += step) {
        const part: Span = { from: at, to: Math.min(to, at + step) };
        splits.push({ bytes: (part.to - at) * ROW_BYTES, part });
      }
      return { reader: 'rate', settings: { ...clock, names: columns.map(({ name }) => name) }, splits };
    },
  };
}

const reader: Reader<Clock & { readonly names: readonly string[] }, Span> = {
  async open({ startMs, rowsPerSecond, names }, parts) {
    const [from, to] = [parts[0]?.from ?? 0, parts.at(-1)?.to ?? 0];
    const time = sql`make_timestamp(1000 * (${startMs} + CAST(floor(n * 1e3 / ${rowsPerSecond}) AS BIGINT)))`;
    const items = names.map((name) => (name === 'value' ? sql`n` : time));
    return { query: sql`SELECT ${itemsOrAny(items)} FROM range(${from}, ${to}) AS numbers(n)`, rows: to - from };
  },
};

export const connector: Connector = { openStream, openSource, reader };
