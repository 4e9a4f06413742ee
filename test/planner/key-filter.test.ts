import { describe, expect, test } from 'vitest';
import { type Context, connect, type DataFrame } from '../../src/index.js';
import { oracle } from '../support/oracle.js';

const KEYS = {
  large: 'CASE WHEN id % 1000 <> 999 THEN id - 600000 END',
  // Of another type, with repeats, nulls, and keys that the large side lacks.
  repeated: 'CAST(CASE WHEN id % 50 <> 0 THEN (id % 700) * 2003 - 700000 END AS INTEGER)',
  distinct: 'id',
};
const ROWS = { large: 1_200_000, repeated: 5000, distinct: 5000 };
type Table = keyof typeof KEYS;

async function joined(left: Table, right: Table, type: 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti') {
  const table = (name: Table, side: string): string =>
    `SELECT id AS ${side}_id, ${KEYS[name]} AS ${side}_key FROM range(${ROWS[name]}) t(id)`;
  const frame = (ctx: Context, name: Table, side: string): DataFrame =>
    ctx.range(ROWS[name]).selectExpr(`id AS ${side}_id`, `${KEYS[name]} AS ${side}_key`);
  const sums = ['count(*) AS n', 'CAST(sum(a_id) AS BIGINT) AS a'];
  if (type !== 'semi' && type !== 'anti') sums.push('CAST(sum(b_id) AS BIGINT) AS b');

  const ctx = await connect({ slots: 1, partitions: 3, broadcastThreshold: 0 });
  const [a, b] = [frame(ctx, left, 'a'), frame(ctx, right, 'b')];
  const found = await a
    .join(b, a.col('a_key').eq(b.col('b_key')), type)
    .selectExpr(...sums)
    .collect()
    .finally(() => ctx.close());
  const [expected = {}] = await oracle(
    `SELECT ${sums} FROM (${table(left, 'a')}) ${type} JOIN (${table(right, 'b')}) ON a_key = b_key`,
  );
  expect(Object.values(found[0] ?? {})).toEqual(Object.values(expected).map(Number));
  const { stages } = await ctx.close();
  const filtered = stages.filter(({ operators }) => operators.includes('KeyFilter')).flatMap((s) => s.attempts);
  return filtered.length > 0 ? filtered.reduce((rows, attempt) => rows + attempt.rowsOut, 0) : 'unfiltered';
}

describe('the large side of a shuffle join', () => {
  test.each([
    ['large', 'repeated', 'inner'],
    ['repeated', 'large', 'left'],
    ['large', 'repeated', 'right'],
    ['large', 'repeated', 'semi'],
  ] as const)('sends on only rows that may match: %s and %s, %s', async (left, right, type) => {
    // 700 keys, and the 1,200 nulls, which hash alike.
    expect(await joined(left, right, type)).toBeLessThanOrEqual(1900);
  });

  test.each(['left', 'full', 'anti'] as const)('keeps its unmatched rows in a %s join', async (type) => {
    expect(await joined('large', 'repeated', type)).toBe('unfiltered');
  });

  test('is not filtered by a whole table of distinct keys', async () => {
    expect(await joined('large', 'distinct', 'inner')).toBe('unfiltered');
  });
});
