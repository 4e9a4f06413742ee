import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { type Context, col, connect, type DataFrame, lag, rank, sum, Window } from '../../src/index.js';
import { tempDir } from '../support/temp.js';

const dir = tempDir({
  'sales.csv': 'id,shop,units,code\n1,a,5,7\n2,b,6,none\n3,c,7,9\n',
  'shops.csv': 'shop,city,size\na,Lima,1\nc,Quito,2\n',
});
let ctx: Context;
let sales: DataFrame;
let shops: DataFrame;
beforeAll(async () => {
  ctx = await connect({ slots: 1 });
  sales = ctx.read.csv(`${dir}/sales.csv`);
  shops = ctx.read.csv(`${dir}/shops.csv`);
});
afterAll(() => ctx.close());

async function logicalPlan(frame: DataFrame): Promise<string[]> {
  const quiet = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  const text = await frame.explain().finally(() => quiet.mockRestore());
  return text.replaceAll(`${dir}/`, '').split('\n\n')[0]?.split('\n').slice(1) ?? [];
}

test('each side of a join reads only its own used columns, and is filtered first', async () => {
  const frame = sales
    .join(shops, 'shop')
    .filter(col('units').gt(5).and(col('city').eq('Lima')))
    .select('id');
  expect(await logicalPlan(frame)).toEqual([
    'Project [id]',
    '  Join inner on shop = shop',
    '    Project [id, shop]',
    '      Filter units > 5',
    '        Scan sales.csv [id, shop, units] pushed: units > 5',
    '    Project [shop]',
    "      Filter city = 'Lima'",
    "        Scan shops.csv [shop, city] pushed: city = 'Lima'",
  ]);
});

test('a filter on the padded side of an outer join stays above it', async () => {
  const frame = sales.join(shops, 'shop', 'left').filter(col('city').isNull()).select('id');
  expect((await logicalPlan(frame))[1]).toBe('  Filter isNull(city)');
  expect(await frame.collect()).toEqual([{ id: 2 }]);
});

test('a cast never meets the rows that an earlier filter or join has dropped', async () => {
  const large = col('code').cast('int').gt(8);
  expect(await sales.filter(col('code').rlike('^[0-9]+$')).filter(large).select('id').collect()).toEqual([{ id: 3 }]);
  expect(await sales.join(shops, 'shop').filter(large).select('id').collect()).toEqual([{ id: 3 }]);
});

test('rank then filter becomes a top-k, unless another function needs the dropped rows', async () => {
  const window = Window.partitionBy('shop').orderBy('units');
  const ranked = sales.withColumn('place', rank().over(window));
  expect((await logicalPlan(ranked.filter(col('place').lt(3)))).join()).toContain('top 2');
  const both = sales.withColumns({ place: rank().over(window), before: lag('id', -1).over(window) });
  expect((await logicalPlan(both.filter(col('place').lt(3)))).join()).not.toContain('top');
});

test('a sort that nothing can see is dropped', async () => {
  expect((await logicalPlan(sales.orderBy('units').groupBy('shop').agg(sum('units')))).join()).not.toContain('Sort');
});
