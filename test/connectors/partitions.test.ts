import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { col, lit } from 'brasa';
import { describe, expect, test } from 'vitest';
import { typeName } from '../../src/base/data-type.js';
import { inferFolderType } from '../../src/connectors/partitions/infer-type.js';
import { bag, testContext, values } from '../api/support.js';
import { tempDir } from '../support/temp.js';

const ctx = await testContext({ slots: 2 });
const newPath = (): string => join(tempDir(), 'out');
const keyed = (...keys: string[]) =>
  ctx.fromRows(
    keys.map((k, n) => ({ k, n })),
    { k: 'string', n: 'int' },
  );

describe.each(['parquet', 'csv', 'json'] as const)('%s', (format) => {
  test('names folders as Spark does, and reads their values back', async () => {
    const out = newPath();
    const keys = ['São Paulo', 'a/b', '50%', 'x=1', 'NULL', 'a[1]*', "it's", 'a\\b', '%41', '..', null];
    const rows = keys.map((k, n) => ({ n, k }));
    await ctx.fromRows(rows).write[format](out, { partitionBy: ['k'] });
    const names = ['São Paulo', 'a%2Fb', '50%25', 'x%3D1', 'NULL', 'a%5B1%5D%2A', 'it%27s', 'a%5Cb', '%2541', '..'];
    const folders = [...names, '__HIVE_DEFAULT_PARTITION__'].map((name) => `k=${name}`);
    expect(readdirSync(out).sort()).toEqual(['_SUCCESS', ...folders].sort());
    const read = ctx.read[format](out);
    expect(await read.orderBy('n').collect()).toEqual(rows);
    expect(await values(read.filter(col('k').isNull()).select('k', 'n'))).toEqual([[null, 10]]);
    expect(await bag(read.select('k').filter(col('k').like('a%')))).toEqual(['a/b', 'a[1]*', 'a\\b']);
  });

  test('overwrites only the partitions written, when asked to', async () => {
    const out = newPath();
    const dynamic = { partitionBy: 'k', mode: 'overwrite', partitionOverwriteMode: 'dynamic' } as const;
    await keyed('a', 'b', 'bb').write[format](out, dynamic);
    await keyed('b', 'c').write[format](out, dynamic);
    await keyed().write[format](out, dynamic);
    expect(await bag(ctx.read[format](out))).toEqual(['0 a', '0 b', '1 c', '2 bb']);
    expect(readdirSync(out).sort()).toEqual(['_SUCCESS', 'k=a', 'k=b', 'k=bb', 'k=c']);
    await keyed('z').write[format](out, { partitionBy: 'k', mode: 'overwrite' });
    expect(readdirSync(out).sort()).toEqual(['_SUCCESS', 'k=z']);
  });
});

test('keeps each folder in the order of the rows, however many folders there are', async () => {
  for (const folders of [3, 40]) {
    const out = newPath();
    const rows = ctx.range(300_000).withColumn('k', col('id').mod(folders));
    await rows.orderBy(col('id').desc()).write.parquet(out, { partitionBy: 'k' });
    const ids = (await values(ctx.read.parquet(join(out, 'k=1')))).flat();
    expect(ids).toEqual(Array.from({ length: 300_000 / folders }, (_, i) => 300_001 - folders * (i + 1)));
  }
});

test.each([2, 40])('keeps apart the rows of %i folders of numbers and dates, with nulls', async (folders) => {
  const out = newPath();
  const rows = Array.from({ length: 2000 }, (_, n) => ({
    n,
    k: n % folders === 0 ? null : -(n % folders),
    day: n % 3 === 0 ? null : `2024-01-0${n % 3}`,
  }));
  await ctx.fromRows(rows, { n: 'int', k: 'int', day: 'date' }).write.parquet(out, { partitionBy: ['k', 'day'] });
  const read = ctx.read.parquet(out).withColumn('day', col('day').cast('string'));
  expect(await read.orderBy('n').collect()).toEqual(rows);
});

test('an empty result keeps its columns, until rows are added', async () => {
  const out = newPath();
  await keyed().write.parquet(out, { partitionBy: 'k' });
  expect(await ctx.read.parquet(out).schema()).toEqual(await keyed().schema());
  await keyed('a').write.parquet(out, { partitionBy: 'k', mode: 'append' });
  expect(readdirSync(out).sort()).toEqual(['_SUCCESS', 'k=a']);
});

test('with a schema, the files of other partitions are not opened', async () => {
  const out = newPath();
  await keyed('01', '02').write.parquet(out, { partitionBy: 'k' });
  mkdirSync(join(out, 'k=03'));
  writeFileSync(join(out, 'k=03', 'broken.parquet'), 'PAR1');
  const read = ctx.read.parquet(out, { schema: { n: 'int', k: 'string' } });
  expect(await values(read.filter(col('k').cast('int').add(1).eq(3)))).toEqual([[1, '02']]);
  await expect(read.count()).rejects.toThrow('broken.parquet');
});

test('the folder wins over a column of the file, and only folders under the path or the basePath count', async () => {
  const dir = tempDir({ 'y=2024/d=2024-01-31/a.csv': 'D,n\nx,1\n', 'y=2024/d=2024-02-01/a.csv': 'D,n\nx,2\n' });
  expect(await bag(ctx.read.csv(join(dir, 'y=2024')))).toEqual(['1 2024-01-31', '2 2024-02-01']);
  const one = ctx.read.csv(join(dir, 'y=2024', 'd=2024-02-01'), { basePath: dir });
  expect(await one.collect()).toEqual([{ n: 2, y: 2024, d: '2024-02-01' }]);
  expect(await bag(ctx.read.csv(dir, { recursiveFileLookup: true }))).toEqual(['x 1', 'x 2']);
});

test.each([
  ['int', ['03', '-1', null]],
  ['bigint', ['1', '3000000000']],
  ['decimal(20,0)', ['1', '12345678901234567890']],
  ['double', ['1', '1.5', 'NaN']],
  ['string', ['9007199254740993', '1.5']],
  ['date', ['2024-02-29']],
  ['string', ['2023-02-29']],
  ['timestamp', ['2024-02-29', '2024-03-01 10:00:00.5']],
  ['string', ['true']],
  ['string', [null]],
])('infers %s from the folders %j', (type, texts) => {
  expect(typeName(inferFolderType(texts))).toBe(type);
});

test('refuses folders that it cannot read as one table', async () => {
  const mixed = tempDir({ 'a=1/x.csv': 'n\n1\n', 'b=1/x.csv': 'n\n1\n' });
  await expect(ctx.read.csv(mixed).count()).rejects.toThrow(/partitioned by a, but .* partitioned by b/);
  const typed = ctx.read.csv(tempDir({ 'a=1.5/x.csv': 'n\n1\n' }), { schema: { n: 'int', a: 'int' } });
  await expect(typed.count()).rejects.toThrow('"1.5" is not a valid int');
});

test('refuses a write that it could not finish or read back, and leaves the output alone', async () => {
  const out = newPath();
  await keyed('a').write.parquet(out, { partitionBy: 'k' });
  const options = { partitionBy: 'k', mode: 'overwrite' } as const;
  const many = ctx.range(10_001).withColumnRenamed('id', 'k').withColumn('n', lit(1));
  await expect(many.write.parquet(out, options)).rejects.toThrow('over 10,000 folders');
  await expect(keyed('x'.repeat(300)).write.parquet(out, options)).rejects.toThrow('over 255 bytes');
  await expect(keyed('a').write.parquet(out, { mode: 'append' })).rejects.toThrow('this write is not partitioned');
  await expect(keyed('a').write.parquet(out, { ...options, partitionBy: 'x' })).rejects.toThrow('no column "x"');
  await expect(keyed('a').write.parquet(out, { ...options, partitionBy: ['k', 'n'] })).rejects.toThrow('every column');
  expect(readdirSync(out).sort()).toEqual(['_SUCCESS', 'k=a']);
  expect(await bag(ctx.read.parquet(out))).toEqual(['0 a']);
});
