import { createHash } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { coalesce, col, count, lit, rowNumber, sum, transform, udf, Window, when } from 'brasa';
import { describe, expect, expectTypeOf, it } from 'vitest';
import { tempDir } from '../support/temp.js';
import { bag, testContext, values } from './support.js';

const ctx = await testContext({ slots: 2 });
const upTo = (n: number): number[] => Array.from({ length: n }, (_, i) => i);

/** A UDF that doubles, and the arguments that it has been called with. */
function spy() {
  const log = join(tempDir({ log: '' }), 'log');
  const twice = udf(
    (n: number) => {
      appendFileSync(log, `${n}\n`);
      return n * 2;
    },
    { returns: 'bigint' },
  );
  const lines = () => readFileSync(log, 'utf8').split('\n').slice(0, -1);
  return {
    twice,
    calls: () =>
      lines()
        .map(Number)
        .sort((a, b) => a - b),
  };
}

describe('values', () => {
  it.each<[string, unknown[]]>([
    [
      'string',
      ['', 'twelve bytes', 'thirteen byte', '\uFEFF', '\uFEFFñandú 🦤 and a long tail', 'a\0b', 'x'.repeat(70_000)],
    ],
    ['int', [0, -(2 ** 31), 2 ** 31 - 1]],
    ['bigint', [0, -1, 2 ** 32, -(2 ** 32) - 1, 2 ** 53 - 1, 1 - 2 ** 53]],
    ['double', [-0, 0.1, Number.NaN, -Infinity]],
    ['boolean', [true, false]],
    ['decimal(20,2)', ['123456789012345678.90']],
    ['date', ['2024-02-29']],
    ['timestamp', [new Date('1969-12-31T23:59:59.123Z')]],
    ['binary', [Buffer.from([0, 255])]],
    ['array<string>', [[], ['a', null, '\uFEFFa rather long element']]],
    ['map<string,int>', [new Map([['\uFEFFa', 1]])]],
    ['struct<a:int,b:array<double>>', [{ a: null, b: [1.5] }]],
  ])('%s passes both ways unchanged, over several chunks', async (type, samples) => {
    const all = [...samples, null];
    const rows = upTo(type === 'string' ? 2100 : 5000).map((i) => ({ v: all[i % all.length] }));
    const same = udf((v) => v, { returns: type });
    const frame = ctx.fromRows(rows, { v: type } as never);
    expect(await frame.select(same('v').as('v')).collect()).toEqual(rows);
  });

  it('gives null for a null argument, unless it asks for nulls', async () => {
    const frame = ctx.fromRows([{ a: 'x', b: null }], { a: 'string', b: 'string' });
    const glue = (a: string, b: string | null) => `${a}${b}`;
    const [plain, asking] = [udf(glue, { returns: 'string' }), udf(glue, { returns: 'string', nulls: true })];
    expect(await frame.select(plain('a', 'b'), asking('a', 'b').as('n')).collect()).toEqual([
      { 'glue(a, b)': null, n: 'xnull' },
    ]);
    expectTypeOf(await frame.select(plain('a', 'b').as('p')).collect()).toEqualTypeOf<{ p: string | null }[]>();
  });

  it('takes an integer past 2^53 only as a bigint', async () => {
    const frame = ctx.fromRows([{ n: 2n ** 60n }], { n: 'bigint' });
    await expect(frame.select(udf(String, { returns: 'string' })('n')).collect()).rejects.toThrow('{ bigints: true }');
    const next = udf((n: bigint) => n + 1n, { returns: 'bigint', bigints: true });
    expect(await values(frame.select(next('n').cast('string')))).toEqual([['1152921504606846977']]);
  });

  it.each<[string, unknown]>([
    ['string', 1],
    ['int', 1.5],
    ['int', 2 ** 31],
    ['bigint', '1'],
    ['double', '1'],
    ['boolean', 0],
    ['array<int>', ['a']],
  ])('refuses to make a %s of %j', async (returns, value) => {
    const wrong = udf((_: number) => value, { returns, name: 'wrong' });
    await expect(ctx.range(1).select(wrong('id')).collect()).rejects.toThrow(
      /"wrong" returned a wrong value for the arguments \(0\).*does not fit/,
    );
  });
});

describe('calls', () => {
  it('runs once a row, whatever uses the result', async () => {
    const { twice, calls } = spy();
    const frame = ctx.range(20).withColumn('t', twice('id')).filter(col('t').gt(10)).filter(col('t').lt(20));
    expect(await values(frame.union(frame).orderBy('t').select('t'))).toEqual(
      [12, 12, 14, 14, 16, 16, 18, 18].map((t) => [t]),
    );
    expect(calls()).toEqual(upTo(20));
  });

  it('runs once a row under a sort, and for a call written twice', async () => {
    const { twice, calls } = spy();
    const frame = ctx
      .range(5)
      .select(twice('id').add(twice('id')).as('t'))
      .orderBy(col('t').desc());
    expect(await values(frame)).toEqual([[16], [12], [8], [4], [0]]);
    expect(calls()).toEqual(upTo(5));
  });

  it('is kept from the rows that a filter or a limit drops', async () => {
    const { twice, calls } = spy();
    await ctx
      .range(9)
      .filter(col('id').gt(4))
      .filter(col('id').lt(7).and(twice('id').gt(0)))
      .collect();
    await ctx.range(1000).select(twice('id')).limit(2).collect();
    expect(calls()).toEqual([0, 1, 5, 6]);
  });

  it('is kept from the rows that when, or and coalesce decide without it', async () => {
    const { twice, calls } = spy();
    const [id, none] = [col('id'), lit(-1)];
    const frame = ctx.range(4).select(
      when(id.eq(0), none)
        .when(id.eq(1), none)
        .when(id.eq(2), twice('id'))
        .otherwise(twice(id.add(10))),
      id.gt(0).or(twice(id.add(20)).gt(0)),
      coalesce(when(id.neq(1), id), twice(id.add(30))),
    );
    expect(await values(frame)).toEqual([
      [-1, true, 0],
      [-1, true, 62],
      [4, true, 2],
      [26, true, 3],
    ]);
    expect(calls()).toEqual([2, 13, 20, 31]);
  });

  it('works in keys, aggregates, windows and joins', async () => {
    const odd = udf((n: number) => n % 2, { returns: 'int' });
    const near = udf((a: number, b: number) => Math.abs(a - b) === 1, { returns: 'boolean' });
    const [a, b] = [ctx.range(3), ctx.range(2).toDF('k')];
    expect(
      await bag(
        ctx
          .range(7)
          .groupBy(odd('id'))
          .agg(sum(odd('id')), odd(count())),
      ),
    ).toEqual(['0 0 0', '1 3 1']);
    const rank = rowNumber().over(Window.partitionBy(odd('id')).orderBy('id'));
    expect(await bag(a.select('id', rank))).toEqual(['0 1', '1 1', '2 2']);
    expect(await bag(a.join(b, odd('id').eq(col('k')), 'left'))).toEqual(['0 0', '1 1', '2 0']);
    expect(await bag(a.join(b, near('id', 'k')))).toEqual(['0 1', '1 0', '2 1']);
    await expect(a.join(b, near('id', 'k'), 'left').collect()).rejects.toThrow('only an inner join');
    const lists = ctx.fromRows([{ l: [1] }]);
    await expect(lists.select(transform('l', (x) => odd(x))).collect()).rejects.toThrow('each element');
  });

  it('runs in a process for each slot, and keeps the order of the rows', async () => {
    const pid = udf(() => process.pid, { returns: 'int' });
    const frame = ctx.fromRows(upTo(3000).map((n) => ({ n }))).withColumn('pid', pid());
    const rows = await frame.collect();
    expect(rows.map(({ n }) => n)).toEqual(upTo(3000));
    expect(new Set([process.pid, ...rows.map((row) => row.pid)]).size).toBe(3);
    expect(await frame.explain()).toContain('UdfMap');
    const sorted = await ctx.range(3000).orderBy(col('id').desc()).withColumn('pid', pid()).collect();
    expect(sorted.map(({ id }) => id)).toEqual(upTo(3000).reverse());
  });

  it('reads long strings from a file', async () => {
    const texts = upTo(6000).map((i) => `é${i}`.repeat(i % 90) + i);
    const dir = tempDir({ 'a.csv': `s\n${texts.join('\n')}\n` });
    const md5 = (s: string) => createHash('md5').update(s).digest('hex');
    const frame = ctx.read.csv(join(dir, 'a.csv')).select(udf(md5, { returns: 'string' })('s'));
    expect((await values(frame)).flat()).toEqual(texts.map(md5));
  });
});

describe('mapPartitions', () => {
  it('maps batches of the size asked for, and may be async', async () => {
    const frame = ctx.range(5000).mapPartitions(
      async (rows) => {
        await new Promise((resolve) => setTimeout(resolve, 1));
        return rows.map(({ id }) => ({ id, size: rows.length }));
      },
      { schema: { id: 'bigint', size: 'int' }, batchSize: 1000 },
    );
    const rows = await frame.collect();
    expectTypeOf(rows).toEqualTypeOf<{ id: number | null; size: number | null }[]>();
    expect(rows.map(({ id }) => id)).toEqual(upTo(5000));
    expect(Math.max(...rows.map(({ size }) => size ?? 0))).toBe(1000);
  });

  it('takes a generator, and keeps its schema with no rows', async () => {
    async function* words(rows: { line: string | null }[]) {
      for (const { line } of rows) for (const word of line?.split(' ') ?? []) yield { word };
    }
    const lines = ctx.fromRows([{ line: 'a b' }, { line: 'a' }], { line: 'string' });
    expect(await bag(lines.mapPartitions(words, { schema: 'word string' }).groupBy('word').count())).toEqual([
      'a 2',
      'b 1',
    ]);
    expect(await lines.limit(0).mapPartitions(words, { schema: 'word string' }).select('word').collect()).toEqual([]);
  });

  it('reads a file again when a late value widens a type', async () => {
    const dir = tempDir({ 'a.csv': `n\n${'1\n'.repeat(600_000)}0.5\n` });
    const total = (rows: { n: number }[]) => [{ n: rows.reduce((all, { n }) => all + n, 0) }];
    const frame = ctx.read.csv(join(dir, 'a.csv')).mapPartitions(total, { schema: { n: 'double' } });
    expect(await values(frame.agg(sum('n')))).toEqual([[600_000.5]]);
  });

  it.each<[() => unknown, RegExp]>([
    [() => [{ a: 'x' }], /column "a": 'x' does not fit the type int/],
    [() => [{ b: 1 }], /no column "b"/],
    [() => undefined, /must return an array/],
    [() => Promise.reject(new RangeError('no luck')), /from \{ id: 0 \}:\nRangeError: no luck/],
  ])('reports %s', async (fn, message) => {
    await expect(
      ctx
        .range(1)
        .mapPartitions(fn as never, { schema: 'a int' })
        .collect(),
    ).rejects.toThrow(message);
  });
});
