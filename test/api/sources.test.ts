import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { connect } from 'brasa';
import { expect, test } from 'vitest';
import { oracle } from '../support/oracle.js';
import { tempDir } from '../support/temp.js';
import { testContext, values } from './support.js';

const ctx = await testContext();
const dir = tempDir({ 'a.csv': 'region,monto\nsur,600\nsur,700.5\nnorte,100\n', 'b.csv': 'region,monto\n,900\n' });

test.each([
  [[3], [0, 1, 2]],
  [
    [2, 5],
    [2, 3, 4],
  ],
  [
    [0, 7, 3],
    [0, 3, 6],
  ],
  [
    [0, 6, 3],
    [0, 3],
  ],
  [
    [5, 0, -2],
    [5, 3, 1],
  ],
  [[5, 0], []],
  [[0, 1, -3], []],
  [[-1], []],
])('range%j', async (args, ids) => {
  expect((await values(ctx.range(...(args as [number])))).flat()).toEqual(ids);
});

test('range refuses a step of 0 and a fraction', () => {
  expect(() => ctx.range(0, 5, 0)).toThrow('step other than 0');
  expect(() => ctx.range(1.5)).toThrow('whole numbers');
});

test('fromRows infers each type from all the rows', async () => {
  const at = new Date('2024-01-31T08:00:00.250Z');
  const frame = ctx.fromRows([
    { n: 1, x: 1, list: [], point: { a: 1 } },
    { n: 2n, x: 1.5, list: [1, null], point: { b: 'z' }, at, tags: new Map([['k', true]]), none: null },
  ]);
  expect((await frame.schema()).map(({ name, type }) => `${name} ${type}`)).toEqual([
    'n bigint',
    'x double',
    'list array<bigint>',
    'point struct<a:bigint,b:string>',
    'at timestamp',
    'tags map<string,boolean>',
    'none null',
  ]);
  expect(await values(frame)).toEqual([
    [1, 1, [], { a: 1, b: null }, null, null, null],
    [2, 1.5, [1, null], { a: null, b: 'z' }, at, new Map([['k', true]]), null],
  ]);
});

test('fromRows takes arrays, with names or with a schema in any form', async () => {
  expect(await ctx.fromRows([[1, 'a']]).collect()).toEqual([{ _1: 1, _2: 'a' }]);
  expect(await ctx.fromRows([[1, 'a']], ['id', 's']).collect()).toEqual([{ id: 1, s: 'a' }]);
  const typed = ctx.fromRows([[1.5, '2024-02-29']], 'price decimal(4,2), day date');
  expect(await ctx.fromRows(await typed.collect(), await typed.schema()).collect()).toEqual([
    { price: '1.50', day: '2024-02-29' },
  ]);
  expect(await ctx.fromRows([], { id: 'int' }).collect()).toEqual([]);
});

test('fromRows reads the getters of a class, but not what every object inherits', async () => {
  class Line {
    get total(): number {
      return 5;
    }
  }
  expect(await values(ctx.fromRows([new Line()], 'total int, constructor string'))).toEqual([[5, null]]);
});

test('fromRows refuses what it would have to drop or change', async () => {
  expect(() => ctx.fromRows([{ a: 1 }, { a: 'x' }])).toThrow(
    'row 2, column "a": a value is string, but earlier ones are bigint',
  );
  expect(() => ctx.fromRows([{ a: new Set() }])).toThrow('no column type holds a Set');
  expect(() => ctx.fromRows([{ a: 1 }, { A: 1 }])).toThrow('"A" is named twice');
  expect(() => ctx.fromRows([{ nmae: 'x' }], { name: 'string' })).toThrow('Did you mean "name"?');
  expect(() => ctx.fromRows([[1, 2], [3]])).toThrow('row 2: 1 values for 2 columns');
  expect(() => ctx.fromRows([{ a: { '': 1 } }])).toThrow('cannot have a field named ""');
  expect(() => ctx.fromRows([])).toThrow('Give a schema');
  await expect(ctx.fromRows([{ a: 1.5 }], { a: 'int' }).collect()).rejects.toThrow(
    'Row 1, column "a": 1.5 does not fit',
  );
});

test('read.csv takes a schema and several paths', async () => {
  const sales = ctx.read.csv([join(dir, 'a.csv'), join(dir, 'b.csv')], {
    schema: { region: 'string', monto: 'double' },
  });
  const totals = sales
    .filter((c) => c.monto.gt(500))
    .groupBy('region')
    .sum('monto');
  expect(await values(totals.orderBy('region'))).toEqual([
    [null, 900],
    ['sur', 1300.5],
  ]);
});

test('read.load finds the format, and nothing is opened before an action', async () => {
  expect(await ctx.read.load(join(dir, 'a.csv')).count()).toBe(3);
  const missing = ctx.read.csv(join(dir, 'missing.csv')).select('x');
  await expect(missing.count()).rejects.toThrow('missing.csv');
});

test('write.csv writes a folder, and keeps one that exists', async () => {
  const out = join(tempDir(), 'out');
  await ctx.range(100).repartition(3).write.csv(out);
  await expect(ctx.range(1).write.csv(out)).rejects.toThrow('overwrite');
  expect(readdirSync(out).filter((name) => name.endsWith('.csv'))).toHaveLength(3);
  expect(await oracle('SELECT sum(id) AS total FROM read_csv($path)', { path: join(out, '*.csv') })).toEqual([
    { total: 4950 },
  ]);
  await ctx.range(100).repartition(3, 'id').coalesce(1).write.csv(out, { mode: 'overwrite' });
  expect(readdirSync(out).filter((name) => name.endsWith('.csv'))).toHaveLength(1);
});

test('logging a context or a frame shows nothing of the engine', () => {
  expect(inspect([ctx, ctx.range(1)], { depth: null, breakLength: Infinity })).toBe(
    '[ Context { read: DataFrameReader {}, readStream: DataStreamReader {}, udf: UdfRegistry {}, catalog: Catalog {} }, DataFrame {} ]',
  );
});

test('a context can be closed twice, and then runs nothing', async () => {
  const own = await connect({ slots: 1 });
  const frame = own.range(3);
  expect((await own.close()).status).toBe('succeeded');
  await own.close();
  await expect(frame.count()).rejects.toThrow(/closed/);
});

test('fromRows refuses a value that contains itself, and a struct field named __proto__', () => {
  const loop: Record<string, unknown> = {};
  loop.next = [new Map([['again', loop]])];
  expect(() => ctx.fromRows([{ loop }])).toThrow('row 1, column "loop": a value contains itself');
  expect(() => ctx.fromRows([{ s: {} }], 's struct<__proto__:int>')).toThrow('cannot have a field named "__proto__"');
});

test.each([
  ['1', '2', 'bigint'],
  ['1', '2.5', 'double'],
  ['1.5', '007', 'string'],
  ['1.5', '12345678901234567890.25', 'decimal(38,2)'],
  ['2024-01-31', '2024-01-31 10:00:00', 'timestamp'],
  ['', '3', 'bigint'],
])('the schema of a CSV column of %j that ends in %j has %s', async (usual, last, type) => {
  const path = join(tempDir({ 'late.csv': `k,v\n${`key,${usual}\n`.repeat(70_000)}key,${last}\n` }), 'late.csv');
  expect(await ctx.read.csv(path).select('v').schema()).toEqual([{ name: 'v', type }]);
});

test('the names of columns cost no pass over a CSV file', async () => {
  const path = join(tempDir({ 'late.csv': `k,v\n${'key,1\n'.repeat(70_000)}too,many,values\n` }), 'late.csv');
  expect(await ctx.read.csv(path).columns()).toEqual(['k', 'v']);
  await expect(ctx.read.csv(path).schema()).rejects.toThrow('line 70,002');
});

test.each(['avro', 'table'])('load refuses "%s", which is no format of files', async (format) => {
  await expect(ctx.read.load(join(dir, 'a.csv'), { format }).count()).rejects.toMatchObject({
    code: 'usage',
    message: expect.stringContaining(`Brasa does not know the format "${format}".`),
  });
});
