import { broadcast, col } from 'brasa';
import { expect, test } from 'vitest';
import { bag, printed, testContext } from './support.js';

const ctx = await testContext({ partitions: 3, broadcastThreshold: 0 });
const people = ctx.fromRows(
  [
    [1, 'Ana'],
    [2, 'Eva'],
    [null, 'Nil'],
  ],
  ['id', 'name'],
);
const pets = ctx.fromRows(
  [
    [1, 'cat'],
    [1, 'dog'],
    [3, 'owl'],
    [null, 'fox'],
  ],
  ['id', 'pet'],
);

const matched = ['1 Ana cat', '1 Ana dog'];
const leftOnly = ['2 Eva null', 'null Nil null'];
const rightOnly = ['3 null owl', 'null null fox'];

test.each([
  [['inner'], matched],
  [
    ['left', 'leftouter', 'left_outer'],
    [...matched, ...leftOnly],
  ],
  [
    ['right', 'rightouter', 'right_outer'],
    [...matched, ...rightOnly],
  ],
  [['full', 'outer', 'fullouter', 'full_outer'], [...matched, ...leftOnly, ...rightOnly].sort()],
  [['semi', 'leftsemi', 'left_semi'], ['1 Ana']],
  [
    ['anti', 'leftanti', 'left_anti'],
    ['2 Eva', 'null Nil'],
  ],
] as const)('a join of kind %j on a name', async (spellings, rows) => {
  for (const kind of spellings) expect(await bag(people.join(pets, 'id', kind))).toEqual(rows);
});

test('a condition keeps both sides, which col() tells apart', async () => {
  const joined = people.join(pets, [people.col('id').lt(pets.col('id')), col('name').neq('Ana')]);
  expect(await joined.columns()).toEqual(['id', 'name', 'id', 'pet']);
  expect(await bag(joined.drop(people.col('id')))).toEqual(['Eva 3 owl']);
  await expect(joined.collect()).rejects.toThrow('Two columns are named "id"');
  await expect(joined.select('id').collect()).rejects.toThrow('could mean 2 columns');
});

test('a callback tells the sides of a self-join apart', async () => {
  const pairs = people.join(people, (l, r) => l.id.add(1).eq(r.id)).toDF('a', 'b', 'c', 'd');
  expect(await bag(pairs)).toEqual(['1 Ana 2 Eva']);
});

test('after a callback, col() and aliases still reach each side', async () => {
  const joined = people.alias('p').join(pets, (l, r) => l.id.eq(r.id), 'left');
  expect(await bag(joined.select('p.id', pets.col('id').as('owner')))).toEqual(['1 1', '1 1', '2 null', 'null null']);
});

test('aliases name the sides of a self-join', async () => {
  const pairs = people.alias('a').join(people.alias('b'), col('a.id').gt(col('b.id')));
  expect(await bag(pairs.select('a.*', col('b.name').as('other')))).toEqual(['2 Eva Ana']);
});

test('crossJoin pairs all rows', async () => {
  expect(await people.crossJoin(pets).count()).toBe(12);
});

test('broadcast() changes the plan and not the rows', async () => {
  const hinted = people.join(broadcast(pets), (l, r) => l.id.eq(r.id)).select('name', 'pet');
  expect((await printed(() => hinted.explain())).stdout).toMatch(/broadcast/i);
  expect((await printed(() => people.join(pets, 'id').explain())).stdout).not.toContain('BroadcastJoin');
  expect(await bag(hinted)).toEqual(['Ana cat', 'Ana dog']);
});
