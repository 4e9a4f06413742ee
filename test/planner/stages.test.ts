import { expect, test } from 'vitest';
import {
  broadcast,
  type ConnectOptions,
  type Context,
  col,
  connect,
  count,
  first,
  lit,
  rand,
  sum,
  when,
} from '../../src/index.js';

/** Runs `work` in a job of its own, and gives its stages too. */
async function observe<T>(options: ConnectOptions, work: (ctx: Context) => Promise<T>) {
  const ctx = await connect({ slots: 1, ...options });
  const result = await work(ctx).finally(() => ctx.close());
  const { stages } = await ctx.close();
  return { result, stages, having: (name: string) => stages.filter((stage) => stage.operators.includes(name)) };
}

test('input that one executor can take whole gets no exchange', async () => {
  const { result, stages } = await observe({}, (ctx) =>
    ctx
      .range(1000)
      .join(ctx.range(500), 'id')
      .groupBy(col('id').mod(2).as('odd'))
      .agg(count().as('n'))
      .orderBy('odd')
      .collect(),
  );
  expect(result).toEqual([
    { odd: 0, n: 250 },
    { odd: 1, n: 250 },
  ]);
  expect(stages.map((stage) => stage.attempts.length)).toEqual([1]);
});

test('grouping by the key of a shuffle join needs no second exchange', async () => {
  const { result, having } = await observe({ partitions: 3, broadcastThreshold: 0 }, (ctx) =>
    ctx.range(100).join(ctx.range(60), 'id').groupBy('id').agg(count()).collect(),
  );
  expect(result).toHaveLength(60);
  expect(having('HashAggregate').map((stage) => stage.operators)).toEqual([['ShuffleJoin', 'HashAggregate']]);
});

test('a side is broadcast by its measured size, not by its estimate, or when hinted', async () => {
  const options = { partitions: 3, broadcastThreshold: '2KB' };
  const joinWith = (side: (ctx: Context) => ReturnType<Context['range']>) =>
    observe(options, (ctx) => ctx.range(200_000).join(side(ctx), 'id').count());
  const few = await joinWith((ctx) => ctx.range(100_000).filter(col('id').lt(5)));
  expect([few.result, few.having('BroadcastJoin').length]).toEqual([5, 1]);
  const many = await joinWith((ctx) => ctx.range(100_000));
  expect([many.result, many.having('ShuffleJoin').length]).toEqual([100_000, 1]);
  const hinted = await joinWith((ctx) => broadcast(ctx.range(100_000)));
  expect([hinted.result, hinted.having('BroadcastJoin').length]).toEqual([100_000, 1]);
});

test.each([
  ['inner', 19_499],
  ['left', 20_000],
  ['right', 19_499 + 4500],
  ['full', 20_000 + 4500],
  ['semi', 19_499],
  ['anti', 501],
] as const)('a hot key is salted in a %s join, and the tasks are even', async (kind, rows) => {
  // 19,000 rows have key 0, and the others keys 1 to 1,000. The other side has 0 to 499, and 4,500 negative keys.
  const key = when(col('id').lt(19_000), lit(0)).otherwise(col('id').sub(18_999));
  const { result, having } = await observe({ partitions: 6, broadcastThreshold: 0 }, (ctx) =>
    ctx.range(20_000).select(key.as('id')).join(ctx.range(-4500, 500), 'id', kind).count(),
  );
  expect(result).toBe(rows);
  const read = having('SaltedJoin')
    .flatMap((stage) => stage.attempts.map(({ rowsIn }) => rowsIn))
    .sort((a, b) => a - b);
  expect(read.length).toBeGreaterThan(5);
  expect(read.at(-1)).toBeLessThanOrEqual(2 * (read[read.length >> 1] ?? 0));
});

test('small buckets are merged', async () => {
  const { result, having } = await observe({ workers: 2, broadcastThreshold: 0 }, (ctx) =>
    ctx.range(1000).join(ctx.range(1000), 'id').count(),
  );
  expect([result, having('ShuffleJoin')[0]?.attempts.length]).toEqual([1000, 1]);
});

test('a limit stops once enough tasks have run', async () => {
  const { result, having } = await observe({ splitSize: 80 }, (ctx) => ctx.range(1000).offset(20).limit(5).collect());
  expect(result.map(({ id }) => id)).toEqual([20, 21, 22, 23, 24]);
  expect(having('Range').map((stage) => stage.attempts.length)).toEqual([1, 4]);
});

test('a distributed sort spreads its rows evenly, and keeps the sign of zero', async () => {
  const { result, having } = await observe({ partitions: 4, splitSize: '20KB' }, (ctx) =>
    ctx.range(10_000).withColumn('zero', lit(-0)).orderBy('zero', col('id').desc()).collect(),
  );
  expect(result).toEqual(Array.from({ length: 10_000 }, (_, i) => ({ id: 9999 - i, zero: -0 })));
  for (const { rowsIn } of having('Sort').flatMap((stage) => stage.attempts)) expect(rowsIn).toBeLessThan(4500);
});

test('a frame used twice is computed once, and a cached one once until it is unpersisted', async () => {
  const totals = (ctx: Context) => ctx.range(100).groupBy(col('id').mod(10).as('k')).agg(sum('id').as('total'));
  const twice = await observe({}, (ctx) => {
    const frame = totals(ctx);
    return frame.union(frame).count();
  });
  expect([twice.result, twice.having('Range').map((stage) => stage.attempts[0]?.rowsIn)]).toEqual([20, [100]]);

  const cached = await observe({}, async (ctx) => {
    const frame = totals(ctx).cache();
    return [await frame.count(), await frame.filter(col('k').lt(3)).count(), await frame.unpersist().count()];
  });
  expect([cached.result, cached.having('Range').length]).toEqual([[10, 3, 10], 2]);
});

test('first sees the rows in their sorted order', async () => {
  const { result } = await observe({ slots: 2, partitions: 3 }, (ctx) =>
    ctx
      .range(300_000)
      .orderBy(col('id').desc())
      .groupBy(col('id').mod(2).as('k'))
      .agg(first('id').as('top'))
      .orderBy('k')
      .collect(),
  );
  expect(result.map(({ top }) => top)).toEqual([299_998, 299_999]);
});

test('random values are the same each time, also after a join', async () => {
  const draw = (ctx: Context) =>
    ctx.range(5000).join(ctx.range(5000), 'id').withColumn('r', rand(1)).orderBy('id').collect();
  const [a, b] = [await observe({ partitions: 3 }, draw), await observe({ partitions: 3 }, draw)];
  expect(a.result).toEqual(b.result);
  expect(new Set(a.result.map(({ r }) => r)).size).toBe(5000);
});
