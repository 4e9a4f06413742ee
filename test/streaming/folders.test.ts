import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testContext, values } from '../api/support.js';
import { tempDir } from '../support/temp.js';
import { drain } from './support.js';

const notices: string[] = [];
const ctx = await testContext({ onNotice: (message) => notices.push(message) });
const schema = { n: 'int', k: 'string' } as const;
const csv = (folder: string, options: object = {}) => ctx.readStream.csv(folder, { schema, ...options });
/** Two good rows, and three bad ones of which one spans two lines. */
const SPOILT = 'n,k\n1,a\n"t""w\no",b\n3\n4,d,extra\n5,e\n';

test('a malformed CSV row is counted and passed over, also where the query does not use its bad column', async () => {
  const { batches, progress } = await drain(csv(tempDir({ 'a.csv': SPOILT })).select('k'));
  expect(batches).toEqual([[['a'], ['e']]]);
  expect(progress).toMatchObject([{ inputRows: 5, malformedRows: 3, outputRows: 2 }]);
  expect(notices.slice(-2).join('\n')).toMatch(/^3 rows were malformed.*\n.*a\.csv.*line 3: column "n".*\)\.$/s);
});

test('a malformed CSV row is kept, or fails the stream, if that is asked for', async () => {
  const folder = tempDir({ 'a.csv': SPOILT });
  const { batches, progress } = await drain(csv(folder, { keepMalformed: true }).select('n'));
  expect(batches.flat(2)).toEqual([1, null, 3, 4, 5]);
  expect(progress).toMatchObject([{ inputRows: 5, malformedRows: 3 }]);
  await expect(drain(csv(folder, { mode: 'failFast' }))).rejects.toThrow(/a\.csv, line/);
});

test("a batch's rejects do not replace those of the batch before", async () => {
  const [folder, rejects] = [
    tempDir({ 'a.csv': 'n,k\nx,a\n', 'b.csv': 'n,k\n1,b\n', 'c.csv': 'n,k\ny,c\n' }),
    tempDir(),
  ];
  await drain(csv(folder, { rejects, maxFilesPerTrigger: 1 }));
  expect(readdirSync(rejects)).toHaveLength(2);
  expect(await values(ctx.read.csv(rejects).select('row').orderBy('row'))).toEqual([['x,a'], ['y,c']]);
});

test('a CSV file that lacks a column is read the same, whichever files share its batch', async () => {
  const folder = tempDir({ 'a.csv': 'n,k\n1,a\n', 'b.csv': 'n\n2\n' });
  const { batches } = await drain(csv(folder, { maxFilesPerTrigger: 1 }));
  expect(batches).toEqual([[[1, 'a']], [[2, null]]]);
  expect(notices.at(-1)).toMatch(/b\.csv lacks k/);
});

test('a stream that a damaged file stopped goes on without it, once it is told to', async () => {
  const [folder, checkpoint] = [tempDir({ 'bad.parquet': 'junk' }), tempDir()];
  const run = (options: object = {}) => drain(ctx.readStream.parquet(folder, { schema, ...options }), { checkpoint });
  await expect(run()).rejects.toThrow('not a whole Parquet file');
  rmSync(join(folder, 'bad.parquet'));
  await ctx.fromRows([{ n: 1, k: 'a' }], schema).write.parquet(folder, { mode: 'append' });
  await expect(run()).rejects.toThrow(/bad\.parquet was removed.*ignoreMissingFiles/s);
  expect((await run({ ignoreMissingFiles: true })).batches).toEqual([[], [[1, 'a']]]);
  expect(notices.at(-1)).toMatch(/bad\.parquet was removed.*passed over/);
});

test('a stream may not write where it reads', async () => {
  const folder = tempDir();
  writeFileSync(join(folder, 'a.csv'), 'n,k\n1,a\n');
  const write = (output: string) => csv(folder).writeStream.csv(output, { trigger: 'available-now' });
  for (const output of [folder, join(folder, 'out')]) await expect(write(output)).rejects.toThrow('read as part of');
  await expect(drain(csv(folder, { rejects: join(folder, 'bad') }))).rejects.toThrow('read as part of');
  await (await write(join(folder, '_out'))).awaitTermination();
  expect((await drain(csv(folder))).batches).toEqual([[[1, 'a']]]);
});

test.each([
  ['csv', { sepp: ';' }, 'Did you mean "sep"'],
  ['csv', { maxFilePerTrigger: 1 }, 'Did you mean "maxFilesPerTrigger"'],
  ['csv', { mode: 'lenient' }, 'The read mode'],
  ['json', { multiLine: true }, 'no option "multiLine"'],
  ['parquet', { header: true }, 'no option "header"'],
])('a wrong option is refused before any file arrives: %s %j', async (format, options, message) => {
  await expect(drain(ctx.readStream.load({ format, path: tempDir(), schema, ...options }))).rejects.toThrow(message);
});
