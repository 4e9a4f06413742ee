import type { Context, DataFrame } from 'brasa';
import { expect } from 'vitest';
import { oracle } from '../support/oracle.js';

const COLUMNS = {
  id: ['int', [1, 2, 3, 4, 5, 6, 7, 8]],
  g: ['string', ['a', 'b', 'a', null, 'b', 'a', 'c', null]],
  t: ['tinyint', [1, -3, 100, null, 0, 7, 7, 2]],
  i: ['int', [10, -7, 0, 16777217, null, 3, 3, 2]],
  b: ['bigint', [9007199254740993n, -2n, 0n, 16777216n, 5n, null, 3n, 9007199254740992n]],
  f: ['float', [0.1, 1.5, null, 16777216, -2, 3, 0, 2]],
  d: ['double', [0.1, 2.5, Number.NaN, null, -0.5, 3, 0, 9007199254740992]],
  m: ['decimal(9,2)', ['0.10', '1.50', '-7.00', '3.00', null, '2.55', '0.00', '100.00']],
  s: ['string', ['Ana', "it's", '', 'ñandú', '10', null, 'ANA', '2024-01-31']],
  day: [
    'date',
    ['2024-01-31', '2024-02-29', null, '1999-12-31', '2024-01-01', '2024-02-01', '2024-01-31', '1970-01-01'],
  ],
  ts: [
    'timestamp',
    ['2024-01-31 00:00:00', '2024-02-29 23:59:59.5', null, '2000-01-01 08:00:00', null, null, null, null],
  ],
  ok: ['boolean', [true, false, null, true, true, false, null, true]],
} as const;

const cell = (value: unknown): string => (value === null ? 'NULL' : `'${String(value).replaceAll("'", "''")}'`);
const TABLE = `(SELECT ${Object.entries(COLUMNS).map(
  ([name, [type, cells]]) => `unnest([${cells.map(cell)}])::${type} AS "${name}"`,
)})`;

/** The same rows as `expected` reads. */
export function sample(ctx: Context): DataFrame {
  const columns = Object.entries(COLUMNS);
  const rows = COLUMNS.id[1].map((_, row) => columns.map(([, [, cells]]) => cells[row]));
  return ctx.fromRows(
    rows,
    columns.map(([name, [type]]) => ({ name, type })),
  );
}

export async function expected(list: string, rest = 'ORDER BY id'): Promise<Record<string, unknown>[]> {
  return oracle(`SELECT ${list} FROM ${TABLE} ${rest}`);
}

/** Values are compared as the kernel's text, so that the way they reach JavaScript plays no part. */
export function asTexts(expressions: readonly string[]): string[] {
  return expressions.map((text) => `CAST((${text}) AS VARCHAR) AS "${text.replaceAll('"', '""')}"`);
}

export async function expectSame(frame: DataFrame, expressions: readonly string[]): Promise<void> {
  const list = ['id', ...asTexts(expressions)];
  expect(await frame.selectExpr(list).orderBy('id').collect()).toEqual(await expected(list.join()));
}
