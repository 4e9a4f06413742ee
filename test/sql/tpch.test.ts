import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect } from '../../src/index.js';
import { startRole } from '../support/cli.js';
import { hasNats, startNats } from '../support/nats.js';
import { oracle } from '../support/oracle.js';
import { roundedRows, tpchData, tpchViews } from '../support/tpch.js';
import { TPCH_QUERIES, TPCH_TABLES } from '../support/tpch-queries.js';

describe.skipIf(!(await hasNats()))('TPC-H on two workers, with forced partitions', () => {
  let dir, nats, ctx;
  let workers = [];
  beforeAll(async () => {
    [dir, nats] = await Promise.all([tpchData(0.02), startNats()]);
    workers = await Promise.all([1, 2].map(() => startRole('worker', { nats: nats.url })));
    ctx = await connect({ nats: nats.url, workers: 2, partitions: 3, splitSize: '1MB', broadcastThreshold: '16KB' });
    for (const name of TPCH_TABLES) ctx.read.parquet(join(dir, `${name}.parquet`)).createOrReplaceTempView(name);
  }, 300_000);
  afterAll(async () => {
    await ctx?.close();
    await Promise.all(workers.map((worker) => worker.stop()));
    await nats?.stop();
  });

  test.each(TPCH_QUERIES.map((query, i) => [i + 1, query]))('query %i gives the answer of DuckDB', async (_, query) => {
    const expected = await oracle(tpchViews(dir) + query);
    expect(Object.values(expected[0] ?? {})[0] ?? null).not.toBeNull();
    const rows = await ctx.sql(query).collect();
    expect(Object.keys(rows[0])).toEqual(Object.keys(expected[0]));
    expect(roundedRows(rows)).toEqual(roundedRows(expected));
  });

  test('both workers shuffled and broadcast, and no query fell back to one task', async () => {
    const { stages } = await ctx.close();
    const operators = stages.flatMap((stage) => stage.operators);
    expect(operators).toEqual(expect.arrayContaining(['ShuffleJoin', 'BroadcastJoin']));
    expect(operators).not.toContain('OneTask');
    expect(new Set(stages.flatMap((stage) => stage.attempts.map(({ worker }) => worker))).size).toBe(2);
  });
});
