import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { tempDir } from '../support/temp.js';
import { testContext } from './support.js';

const ctx = await testContext();

test('first, head and take give the leading rows', async () => {
  const frame = ctx.range(5);
  expect([await frame.first(), await frame.head()]).toEqual([{ id: 0 }, { id: 0 }]);
  expect([await frame.take(2), await frame.head(1), await frame.head(0)]).toEqual([
    [{ id: 0 }, { id: 1 }],
    [{ id: 0 }],
    [],
  ]);
  expect(await frame.limit(0).first()).toBeUndefined();
});

test('count and isEmpty', async () => {
  expect([await ctx.range(12_345).count(), await ctx.range(0).count()]).toEqual([12_345, 0]);
  expect([await ctx.range(2).isEmpty(), await ctx.range(0).isEmpty()]).toEqual([false, true]);
});

test('an integer beyond 2^53 needs { bigints: true }', async () => {
  const frame = ctx.fromRows([{ n: 2n ** 53n + 1n }]);
  await expect(frame.collect()).rejects.toThrow(/Column "n".*\{ bigints: true \}/s);
  expect(await frame.collect({ bigints: true })).toEqual([{ n: 9007199254740993n }]);
  await expect(frame.collect({ bigint: true } as object)).rejects.toThrow('Did you mean "bigints"?');
});

test('rows gives every row in order, lets other actions run meanwhile, and can be left early', async () => {
  let next = 0;
  for await (const { id } of ctx.range(10_000).rows()) {
    if (id !== next++) break;
    if (id === 5000) expect(await ctx.range(3).count()).toBe(3);
  }
  expect(next).toBe(10_000);
  for await (const _ of ctx.range(10_000).rows()) break;
  expect(await ctx.range(3).count()).toBe(3);
});

test('actions can run side by side', async () => {
  expect(await Promise.all([1, 2, 3].map((n) => ctx.range(n).count()))).toEqual([1, 2, 3]);
});

test('a cached frame is not read again until it is unpersisted', async () => {
  const path = join(tempDir({ 'n.csv': 'n\n1\n2\n' }), 'n.csv');
  const frame = ctx.read.csv(path);
  expect(frame.cache()).toBe(frame);
  expect(await frame.count()).toBe(2);
  rmSync(path);
  expect(await frame.filter((c) => c.n.gt(1)).collect()).toEqual([{ n: 2 }]);
  await expect(frame.unpersist().collect()).rejects.toThrow('n.csv');
});

test('a collect that would fill the heap is an error, not a crash', async () => {
  const job = `import { defineJob } from 'brasa';
    export default defineJob({ name: 'greedy', run: (ctx) => ctx.range(3e6).collect() });`;
  const path = join(tempDir({ 'job.ts': job }), 'job.ts');
  const { status, stderr } = await runCli(['submit', path], { env: { NODE_OPTIONS: '--max-old-space-size=64' } });
  expect(stderr).toContain("do not fit in JavaScript's memory");
  expect(status).toBe(1);
});
