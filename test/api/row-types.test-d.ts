import { broadcast, type Context, col, count, type DataFrame, denseRank, lit, max, sum, Window } from 'brasa';
import { expectTypeOf } from 'vitest';

declare const ctx: Context;
declare function rowOf<Row>(frame: DataFrame<Row>): Row;

type Sale = { region: string | null; monto: number | null };
const sales = ctx.read.csv('sales.csv', { schema: { region: 'string', monto: 'double' } });
const people = ctx.fromRows([{ id: 1, name: 'Ana' }]);
const pets = ctx.fromRows([{ id: 1, pet: 'cat' }]);
const inferred = ctx.read.csv('sales.csv');

export async function aSchemaTypesTheRows(): Promise<void> {
  const rows = await sales
    .filter((c) => c.monto.gt(500))
    .groupBy('region')
    .agg((c) => ({ total: sum(c.monto) }))
    .collect();
  expectTypeOf(rows).toEqualTypeOf<{ region: string | null; total: number | null }[]>();
  expectTypeOf(await sales.first()).toEqualTypeOf<Sale | undefined>();
  expectTypeOf(await people.collect({ bigints: true })).toEqualTypeOf<{ id: number | bigint; name: string }[]>();
  for await (const row of sales.rows()) expectTypeOf(row).toEqualTypeOf<Sale>();
}

export function aMisspeltColumnDoesNotCompile(): void {
  // @ts-expect-error
  sales.filter((c) => c.mnoto.gt(500));
  // @ts-expect-error
  sales.groupBy('regoin');
  // @ts-expect-error
  sales.select('region', 'mnoto');
  // @ts-expect-error
  sales.select((c) => ({ twice: c.mnoto.mul(2) }));
  // @ts-expect-error
  sales.orderBy(['mnoto']);
  // @ts-expect-error
  sales.drop('monto').col('monto');
  // @ts-expect-error
  sales.withColumnRenamed('monto', 'amount').select('monto');
  // @ts-expect-error
  sales.fillNull({ mnoto: 0 });
  // @ts-expect-error
  sales.dropNull({ subset: ['mnoto'] });
  // @ts-expect-error
  sales.groupBy('region').sum('mnoto');
  // @ts-expect-error: only one side has it.
  people.join(pets, 'name');
  // @ts-expect-error: that is the other side's.
  people.join(pets, (l, r) => l.pet.eq(r.pet));
  // @ts-expect-error
  people.join(pets, 'id', 'lefty');
  // @ts-expect-error: a comparison of JavaScript's is no column.
  sales.filter((c) => c.region !== null);
}

export function columnsAreCarried(): void {
  expectTypeOf(rowOf(people.select('name', (c) => c.id.mul(2).as('twice')))).toEqualTypeOf<{
    name: string;
    twice: number;
  }>();
  expectTypeOf(rowOf(people.select((c) => [c.id, c.name.as('n')]))).toEqualTypeOf<{ id: number; n: string }>();
  expectTypeOf(rowOf(people.select((c) => ({ n: c.name })))).toEqualTypeOf<{ n: string }>();
  expectTypeOf(rowOf(people.select('*', lit(true).as('ok')))).toEqualTypeOf<{
    id: number;
    name: string;
    ok: boolean;
  }>();
  expectTypeOf(rowOf(people.withColumn('id', (c) => c.id.cast('date')))).toEqualTypeOf<{
    id: string | null;
    name: string;
  }>();
  expectTypeOf(rowOf(people.withColumns((c) => ({ n: c.id })).drop('id', (c) => c.name))).toEqualTypeOf<{
    n: number;
  }>();
  expectTypeOf(rowOf(people.withColumnRenamed('id', 'key'))).toEqualTypeOf<{ key: number; name: string }>();
  expectTypeOf(rowOf(sales.fillNull({ monto: 0 }))).toEqualTypeOf<{ region: string | null; monto: number }>();
  expectTypeOf(rowOf(people.unionByName(pets, { allowMissingColumns: true }))).toEqualTypeOf<{
    id: number;
    name: string | null;
    pet: string | null;
  }>();
  expectTypeOf(rowOf(ctx.fromRows([{ a: 1n }, { a: 2n, b: 'x' }]))).toEqualTypeOf<{ a: number; b: string | null }>();
  expectTypeOf(rowOf(ctx.fromRows([[[1]]], { a: 'array<int>' }))).toEqualTypeOf<{ a: (number | null)[] | null }>();
}

export function aJoinAddsNullsToTheSideThatMayBeMissing(): void {
  expectTypeOf(rowOf(people.join(broadcast(pets), 'id'))).toEqualTypeOf<{ id: number; name: string; pet: string }>();
  expectTypeOf(rowOf(people.join(pets, 'id', 'left'))).toEqualTypeOf<{
    id: number;
    name: string;
    pet: string | null;
  }>();
  expectTypeOf(rowOf(people.join(pets, ['id'], 'right_outer'))).toEqualTypeOf<{
    id: number;
    name: string | null;
    pet: string;
  }>();
  expectTypeOf(rowOf(people.join(pets, 'id', 'outer'))).toEqualTypeOf<{
    id: number;
    name: string | null;
    pet: string | null;
  }>();
  expectTypeOf(rowOf(people.join(pets, 'id', 'anti'))).toEqualTypeOf<{ id: number; name: string }>();
  expectTypeOf(rowOf(sales.join(pets, (l, r) => l.region.eq(r.pet), 'left'))).toEqualTypeOf<{
    region: string | null;
    monto: number | null;
    id: number | null;
    pet: string | null;
  }>();
}

export function aRowTypeSurvivesJoinAndAgg(): void {
  const byPet = people.join(pets, 'id').groupBy('pet');
  expectTypeOf(rowOf(byPet.agg(count().as('n'), (c) => max(c.name).as('last')))).toEqualTypeOf<{
    pet: string;
    n: number;
    last: string | null;
  }>();
  expectTypeOf(rowOf(byPet.count())).toEqualTypeOf<{ pet: string; count: number }>();
  expectTypeOf(rowOf(byPet.sum('id'))).toEqualTypeOf<{ pet: string; 'sum(id)': number | null }>();
  expectTypeOf(rowOf(people.groupBy().count())).toEqualTypeOf<{ count: number }>();
  expectTypeOf(rowOf(people.rollup('name').count())).toEqualTypeOf<{ name: string | null; count: number }>();
}

export function namesKnownOnlyAtRunTimeMakeAFrameUntyped(name: string): void {
  expectTypeOf(rowOf(inferred)).toBeAny();
  expectTypeOf(rowOf(ctx.read.csv('sales.csv', { sep: ';' }))).toBeAny();
  expectTypeOf(rowOf(ctx.read.csv('sales.csv', { schema: 'a int' }))).toBeAny();
  expectTypeOf(rowOf(people.withColumn(name, lit(1)))).toBeAny();
  expectTypeOf(rowOf(people.select('id', col('id').add(1)))).toBeAny();
  expectTypeOf(rowOf(people.alias('p').select('p.id'))).toBeAny();
  expectTypeOf(rowOf(people.join(inferred, 'id'))).toBeAny();
  expectTypeOf(rowOf(people.groupBy('id').pivot('name').count())).toBeAny();
  expectTypeOf(rowOf(people.groupBy('id').sum(col('id').add(1)))).toBeAny();
}

export async function anUntypedFrameTakesAnyName(names: string[], top: number): Promise<void> {
  let frame: DataFrame = sales;
  for (const name of names) frame = frame.withColumn(name, (c) => c.anything.add(1)).select(...names);
  const best = frame
    .join(inferred, 'seller_id', 'inner')
    .join(inferred, (l, r) => l.a.eq(r.b))
    .groupBy('date', 'initial')
    .agg(sum('pieces').as('pieces'), count().as('orders'), (c) => ({ most: max(c.pieces) }))
    .withColumn('rank', denseRank().over(Window.partitionBy('date').orderBy(col('pieces').desc())))
    .filter(col('rank').lte(top));
  await best.orderBy('date', 'rank').show();
  expectTypeOf(rowOf(best)).toBeAny();
}
