import { crc32 } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import * as F from '../../src/index.js';

const ROWS = 10_000;

let ctx: F.Context;
beforeAll(async () => {
  ctx = await F.connect();
});
afterAll(() => ctx.close());

async function valuesOf(column: F.Column, context = ctx): Promise<any[]> {
  const rows = await context.range(ROWS).select('id', column.as('value')).orderBy('id').collect();
  return rows.map((row) => row.value);
}

test('a seed gives the same random numbers however the rows are split, and another seed gives others', async () => {
  const split = await F.connect({ partitions: 3 });
  try {
    const numbers = await valuesOf(F.rand(7));
    expect(await valuesOf(F.rand(7), split)).toEqual(numbers);
    expect(new Set([...numbers, ...(await valuesOf(F.rand(8)))]).size).toBe(2 * ROWS);
  } finally {
    await split.close();
  }
});

test('rand is uniform, randn is standard normal, and two seeds are independent', async () => {
  const [row] = await ctx
    .range(ROWS)
    .select(F.rand(1).as('u'), F.rand(2).as('v'), F.randn(1).as('z'))
    .agg(
      F.array(
        F.min('u'),
        F.max('u'),
        F.avg('u'),
        F.stddev('u'),
        F.avg('z'),
        F.stddev('z'),
        F.corr('u', 'v'),
        F.corr('u', 'z'),
      ).as('found'),
    )
    .collect();
  // Each has a standard error of 0.01 at most.
  expect(row?.found).toEqual([0, 1, 0.5, Math.sqrt(1 / 12), 0, 1, 0, 0].map((value) => expect.closeTo(value, 1)));
});

test('functions built on lambdas keep each row apart across many batches', async () => {
  const id = F.col('id');
  const ids = Array.from({ length: ROWS }, (_, index) => index);
  const text = F.repeat(id, id.mod(7));
  expect(await valuesOf(F.crc32(text))).toEqual(ids.map((n) => crc32(String(n).repeat(n % 7))));
  const multiples = F.transform(F.sequence(F.lit(0), id.mod(5)), (x) => x.mul(id));
  expect(await valuesOf(F.arrayJoin(multiples, '-'))).toEqual(
    ids.map((n) => Array.from({ length: (n % 5) + 1 }, (_, x) => x * n).join('-')),
  );
  const instant = F.timestampSeconds(id.mul(100_003));
  const again = F.toTimestamp(F.dateFormat(instant, 'd MMM yyyy h:mm:ss a'), 'd MMM yyyy h:mm:ss a');
  expect(await valuesOf(again)).toEqual(ids.map((n) => new Date(n * 100_003_000)));
  const json = F.fromJson(F.toJson(F.struct('id', multiples.as('xs'))), { id: 'int', xs: 'array<int>' });
  expect(await valuesOf(F.elementAt(json.getField('xs'), -1))).toEqual(ids.map((n) => (n % 5) * n));
});

test('variance merged from partitions keeps its digits beside a large mean', async () => {
  const split = await F.connect({ partitions: 3 });
  try {
    const frame = split.range(ROWS).repartition(3);
    const [row] = await frame.agg(F.varPop(F.col('id').add(1e12)).as('found')).collect();
    expect((row?.found ?? 0) / ((ROWS ** 2 - 1) / 12)).toBeCloseTo(1, 6);
  } finally {
    await split.close();
  }
});
