import { count, max, sum } from 'brasa';
import { expect, test } from 'vitest';
import { bag, testContext } from './support.js';

const ctx = await testContext({ partitions: 3 });
const sales = ctx.fromRows(
  [
    ['n', 2023, 1],
    ['n', 2023, 2],
    ['n', 2024, 6],
    ['s', 2024, 8],
  ],
  ['region', 'year', 'units'],
);

test('agg takes named columns and callbacks, over keys that may be computed', async () => {
  const result = sales.groupBy((c) => ({ odd: c.year.mod(2) })).agg(count().as('n'), (c) => ({ total: sum(c.units) }));
  expect(await result.orderBy('odd').collect()).toEqual([
    { odd: 0, n: 2, total: 14 },
    { odd: 1, n: 2, total: 3 },
  ]);
});

test.each([
  ['sum', 'sum(units)', 9],
  ['avg', 'avg(units)', 3],
  ['mean', 'avg(units)', 3],
  ['min', 'min(units)', 1],
  ['max', 'max(units)', 6],
] as const)('%s names its column %s', async (method, name, value) => {
  expect(await sales.groupBy('region')[method]('units').orderBy('region').first()).toEqual({
    region: 'n',
    [name]: value,
  });
});

test('aggregating a whole frame gives one row, even of none', async () => {
  expect(
    await sales
      .limit(0)
      .agg({ n: count(), most: max('units') })
      .collect(),
  ).toEqual([{ n: 0, most: null }]);
  expect(await sales.groupBy().count().collect()).toEqual([{ count: 4 }]);
});

test('rollup and cube add subtotals', async () => {
  const rolled = ['n 2023 2', 'n 2024 1', 'n null 3', 'null null 4', 's 2024 1', 's null 1'];
  expect(await bag(sales.rollup('region', 'year').count())).toEqual(rolled);
  expect(await bag(sales.cube('region', 'year').count())).toEqual([...rolled, 'null 2023 2', 'null 2024 2'].sort());
});

test('pivot spreads the values that it finds, or those listed', async () => {
  const byRegion = sales.groupBy('region');
  expect(await byRegion.pivot('year').sum('units').orderBy('region').collect()).toEqual([
    { region: 'n', 2023: 3, 2024: 6 },
    { region: 's', 2023: null, 2024: 8 },
  ]);
  const listed = byRegion.pivot((c) => c.year, [2024]).agg({ total: sum('units'), n: count() });
  expect(await listed.columns()).toEqual(['region', '2024_total', '2024_n']);
  expect(() => sales.rollup('region').pivot('year')).toThrow('straight after groupBy()');
});

test('a shortcut with no columns takes every number, keys included', async () => {
  expect(await sales.groupBy().max().collect()).toEqual([{ 'max(year)': 2024, 'max(units)': 8 }]);
  expect(await sales.toDF('region', 'year', 'a.`b').groupBy('year').sum().orderBy('year').first()).toEqual({
    year: 2023,
    'sum(year)': 4046,
    'sum(a.`b)': 3,
  });
  const pivoted = sales.drop('year').groupBy().pivot('region').sum();
  expect(await pivoted.collect()).toEqual([{ n: 9, s: 8 }]);
  const joined = sales.alias('a').join(sales.select('region', 'units').alias('b'), 'region');
  expect(await bag(joined.groupBy().min().toDF('a', 'b', 'c'))).toEqual(['2023 1 1']);
  await expect(sales.select('region').groupBy().sum().collect()).rejects.toThrow('no column of numbers');
});

test('unpivot gives a row for each value, nulls too, in their common type', async () => {
  const wide = ctx.fromRows(
    [
      [7, 1, 2.5],
      [8, null, 4],
    ],
    'value int, q1 int, q2 double',
  );
  const long = wide.unpivot(['value'], ['q1', 'q2'], 'quarter', 'n');
  expect(await bag(long)).toEqual(['7 q1 1', '7 q2 2.5', '8 q1 null', '8 q2 4']);
  expect(await long.columns()).toEqual(['value', 'quarter', 'n']);
  expect(() => wide.unpivot('value', [], 'quarter', 'n')).toThrow('at least one');
});

test('withColumnsRenamed renames in the order given', async () => {
  const renamed = sales.withColumnsRenamed({ region: 'zone', units: 'region' });
  expect(await renamed.columns()).toEqual(['zone', 'year', 'region']);
});
