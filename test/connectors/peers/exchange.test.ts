// @module-tag costly

import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { col } from 'brasa';
import { expect, test } from 'vitest';
import { testContext } from '../../api/support.js';
import { pythonEnv } from '../../support/python.js';
import { tempDir } from '../../support/temp.js';

const ctx = await testContext();

test('PySpark and pyarrow read our partitioned output, and we read theirs', { timeout: 600_000 }, async () => {
  const dir = tempDir();
  const schema = {
    n: 'int',
    at: 'timestamp',
    price: 'decimal(20,2)',
    log: 'array<struct<at:timestamp>>',
    city: 'string',
    day: 'date',
  } as const;
  const cities = ['São Paulo', 'a/b', '東京 50%', 'NULL', null];
  const at = new Date('2024-01-31T10:30:00.123Z');
  const rows = cities.map((city, n) => ({
    n,
    at,
    price: '123456789012345678.90',
    log: [{ at }],
    city,
    day: n ? '2024-01-31' : null,
  }));
  const partitionBy = ['city', 'day'];
  await ctx.fromRows(rows, schema).write.parquet(join(dir, 'ours'), { partitionBy });
  await ctx.fromRows(rows, schema).write.json(join(dir, 'ours-json'), { partitionBy });

  const { python } = await pythonEnv(['pyspark==4.1.4', 'pyarrow==21.0.0', 'pandas==2.3.3']);
  await promisify(execFile)(python, [fileURLToPath(new URL('exchange.py', import.meta.url))], {
    cwd: dir,
    env: { ...process.env, TZ: 'UTC', LC_ALL: 'C.UTF-8', SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: python },
  });

  const types = `struct<${Object.entries(schema).map((field) => field.join(':'))}>`;
  expect(JSON.parse(readFileSync(join(dir, 'seen.json'), 'utf8'))).toEqual({ types, cities });
  const folders = (name: string): string[] => readdirSync(join(dir, name)).filter((entry) => entry.includes('='));
  expect(folders('ours')).toEqual(folders('spark'));
  for (const name of ['spark', 'arrow'])
    expect(await ctx.read.parquet(join(dir, name)).orderBy('n').collect()).toEqual(rows);
  expect(await ctx.read.json(join(dir, 'spark-json'), { schema }).orderBy('n').collect()).toEqual(rows);

  const nan = ctx.read.parquet(join(dir, 'nan.parquet'));
  for (const condition of [col('x').gt(5), col('x').eq(Number.NaN), col('x').lte(2).not()]) {
    expect(await nan.filter(condition).collect()).toEqual([{ x: Number.NaN, none: null }]);
  }
});
