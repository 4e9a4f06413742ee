import { col, type DataFrame, lit } from 'brasa';
import { expect, test } from 'vitest';
import { bag, testContext, values } from './support.js';

const ctx = await testContext({ partitions: 3 });
const people = ctx.fromRows([
  { id: 1, name: 'Ana', score: 2.5 },
  { id: 2, name: null, score: Number.NaN },
  { id: 3, name: 'Eva', score: null },
]);
const numbers = (...ns: (number | null)[]): DataFrame =>
  ctx.fromRows(
    ns.map((n) => ({ n })),
    { n: 'int' },
  );

test('select takes names, columns, arrays, objects and callbacks', async () => {
  const frame = people.select('id', [col('NAME').as('who')], { one: lit(1) }, (c) => ({ twice: c.id.mul(2) }));
  expect(await frame.first()).toEqual({ id: 1, who: 'Ana', one: 1, twice: 2 });
});

test('selectExpr and filter take SQL', async () => {
  const frame = people.where("name LIKE 'E%'").selectExpr('*', 'id * 2 AS twice');
  expect(await frame.collect()).toEqual([{ id: 3, name: 'Eva', score: null, twice: 6 }]);
});

test('withColumns replaces in place, and reads the frame as it was', async () => {
  const frame = people.withColumns((c) => ({ id: c.id.add(10), old: c.id })).withColumn('sum', (c) => c.id.add(c.old));
  expect((await values(frame))[0]).toEqual([11, 'Ana', 2.5, 1, 12]);
});

test('columns are renamed and dropped', async () => {
  expect(await people.withColumnRenamed('id', 'key').drop('score').columns()).toEqual(['key', 'name']);
  expect(
    await people
      .toDF('a', 'b', 'c')
      .drop((c) => [c.a, c.c])
      .columns(),
  ).toEqual(['b']);
});

test('a callback reaches a column of any name', async () => {
  const odd = ctx.fromRows([JSON.parse('{"a.b": 1, "*": 2, "__proto__": 3, "then": 4}')]);
  const rows = await odd.select((c) => [c['a.b'], c['*'], c.then], '__proto__').collect();
  expect(JSON.stringify(rows)).toBe('[{"a.b":1,"*":2,"then":4,"__proto__":3}]');
});

test('orderBy puts nulls first going up and last going down', async () => {
  expect((await values(people.orderBy('name').select('id'))).flat()).toEqual([2, 1, 3]);
  expect((await values(people.sort((c) => c.name.desc()).select('id'))).flat()).toEqual([3, 1, 2]);
});

test('offset and limit page through sorted rows', async () => {
  expect((await values(ctx.range(100).orderBy(col('id').desc()).offset(10).limit(3))).flat()).toEqual([89, 88, 87]);
});

test.each([
  ['union', '1 1 1 1 1 2 3 null null'],
  ['intersect', '1 null'],
  ['intersectAll', '1 1 null'],
  ['except', '2'],
  ['exceptAll', '1 2'],
] as const)('%s', async (method, expected) => {
  expect((await bag(numbers(1, 1, 1, 2, null)[method](numbers(1, 1, 3, null)))).join(' ')).toBe(expected);
});

test('unionByName matches names, and fills missing columns only when asked', async () => {
  const [ab, ba, c] = [ctx.fromRows([{ a: 1, b: 2 }]), ctx.fromRows([{ b: 4, a: 3 }]), ctx.fromRows([{ c: 5 }])];
  expect(await bag(ab.unionByName(ba))).toEqual(['1 2', '3 4']);
  expect(await bag(ab.unionByName(c, { allowMissingColumns: true }))).toEqual(['1 2 null', 'null null 5']);
  await expect(ab.unionByName(c).collect()).rejects.toThrow('allowMissingColumns');
});

test('distinct and dropDuplicates keep one of each', async () => {
  expect(await bag(numbers(1, null, 1, null).distinct())).toEqual(['1', 'null']);
  const kept = await ctx
    .range(30)
    .withColumn('k', (c) => c.id.mod(3))
    .dropDuplicates('k')
    .orderBy('k')
    .collect();
  expect(kept.map(({ id, k }) => [id % 3, k])).toEqual([
    [0, 0],
    [1, 1],
    [2, 2],
  ]);
});

test('sample keeps about the fraction, and the same rows for the same seed', async () => {
  const sampled = (seed: number): Promise<string[]> => bag(ctx.range(10_000).sample(0.1, seed));
  const rows = await sampled(7);
  // Five standard deviations of the binomial are 150.
  expect(Math.abs(rows.length - 1000)).toBeLessThan(150);
  expect(await sampled(7)).toEqual(rows);
  expect(await sampled(8)).not.toEqual(rows);
});

test('fillNull fills the columns that suit the value, NaN included', async () => {
  expect(await bag(people.fillNull(0))).toEqual(['1 Ana 2.5', '2 null 0', '3 Eva 0']);
  expect(await bag(people.fillNull(0, ['id']))).toEqual(['1 Ana 2.5', '2 null NaN', '3 Eva null']);
  expect(await bag(people.fillNull({ name: '?', score: -1 }))).toEqual(['1 Ana 2.5', '2 ? -1', '3 Eva -1']);
});

test.each([
  [{}, ['1']],
  [{ subset: 'name' }, ['1', '3']],
  [{ how: 'all', subset: ['name', 'score'] }, ['1', '3']],
  [{ thresh: 1 }, ['1', '2', '3']],
] as const)('dropNull(%j)', async (options, ids) => {
  expect(await bag(people.dropNull(options).select('id'))).toEqual(ids);
});

test('describe summarises as text', async () => {
  expect(await bag(people.describe('id'))).toEqual(['count 3', 'max 3', 'mean 2.0', 'min 1', 'stddev 1.0']);
});

test('transform passes the frame and its arguments', async () => {
  expect(await people.transform((frame, n) => frame.limit(n), 2).count()).toBe(2);
});

test('a wrong name is refused with the nearest right one', async () => {
  await expect((people as DataFrame).select('nmae').collect()).rejects.toThrow('Did you mean "name"?');
});

test.each<[string, (frame: any) => unknown]>([
  ["JavaScript's operators", (frame) => frame.filter((c: any) => c.id > 1)],
  ['it is undefined', (frame) => frame.filter(() => undefined)],
  ['lit(value)', (frame) => frame.withColumn('a', 'text')],
  ['at least one column', (frame) => frame.select()],
  ['whole number', (frame) => frame.limit(-1)],
  ['desc()', (frame) => frame.orderBy('id', { ascending: false })],
  ['fraction from 0 to 1', (frame) => frame.sample(false, 0.5)],
  ['takes a DataFrame', (frame) => frame.union([])],
  ['in place of null', (frame) => frame.fillNull(null)],
  ['Did you mean "subset"?', (frame) => frame.dropNull({ subest: [] })],
  ['not a kind of join', (frame) => frame.join(frame, 'id', 'constructor')],
  ['crossJoin()', (frame) => frame.join(frame, [])],
])('a wrong argument is refused at once: %s', (message, misuse) => {
  expect(() => misuse(people)).toThrow(message);
});
