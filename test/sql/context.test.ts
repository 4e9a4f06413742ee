import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { col, connect, udf } from '../../src/index.js';
import { tempDir } from '../support/temp.js';

let ctx;
const dir = tempDir();
const values = async (query, parameters?) => (await ctx.sql(query, parameters).collect()).map(Object.values);
const planOf = async (query) => (await values(`explain ${query}`)).join('\n');

beforeAll(async () => {
  ctx = await connect({ onNotice() {} });
  ctx.range(5).withColumn('odd', col('id').mod(2)).createOrReplaceTempView('t');
  mkdirSync(join(dir, 'años'));
  writeFileSync(join(dir, 'años', 'uno.csv'), 'n,long name,xs\n1,a,x y\n2,b,z\n');
  writeFileSync(join(dir, 'años', 'dos.csv'), 'n,long name,xs\n3,c,w\n');
  ctx.read.csv(join(dir, 'años')).createOrReplaceTempView('files');
});
afterAll(() => ctx.close());

describe('names', () => {
  test('a path, a pattern and a reader name files, and a file lends its name to its table', async () => {
    const file = (name) => `'${join(dir, 'años', name)}'`;
    expect(await values(`select sum(n) from ${file('*.csv')}`)).toEqual([[6]]);
    expect(await values(`select dos."long name" from ${file('dos.csv')}`)).toEqual([['c']]);
    expect(
      await values(`select count(*) from read_csv([${file('uno.csv')}, ?])`, [join(dir, 'años', 'dos.csv')]),
    ).toEqual([[3]]);
  });

  test('a query keeps the view that its name meant, so a view can be defined by its old self', async () => {
    ctx.range(3).createTempView('V');
    ctx.sql('select id * 2 as id from v').createOrReplaceTempView('v');
    const doubled = ctx.sql('select sum(id) as n from V');
    expect(() => doubled.createTempView('v')).toThrow('There is a view "v" already');
    expect([ctx.dropTempView('v'), ctx.dropTempView('v')]).toEqual([true, false]);
    expect(await doubled.collect()).toEqual([{ n: 6 }]);
  });

  test('the result is a frame like any other, even joined with itself', async () => {
    const sums = ctx.sql('select odd, sum(id) as n from t group by odd');
    const pairs = sums.alias('a').join(sums.alias('b'), col('a.n').lt(col('b.n')));
    expect(await pairs.select('a.odd', 'b.n').collect()).toEqual([{ odd: 1, n: 6 }]);
  });

  test('describe gives the names and types of a query', async () => {
    expect(await values('describe select id, id / 2 as half, [1.5] as xs from t')).toEqual([
      ['id', 'BIGINT'],
      ['half', 'DOUBLE'],
      ['xs', 'DECIMAL(2,1)[]'],
    ]);
  });
});

describe('parameters', () => {
  test('are values, never SQL', async () => {
    const given = [
      "'; drop table t; --",
      'a\0b',
      -1,
      0.1,
      2 ** 40,
      null,
      true,
      new Date('2024-02-29T10:00:00.5Z'),
      [1, 2],
    ];
    expect(await values(`select ${given.map((_, i) => `? as c${i}`)}`, given)).toEqual([given]);
  });

  test('go by name, and stand wherever a constant can', async () => {
    const query = "select id from t where id in $ids and date '2024-01-01' < $Day order by id desc limit $n";
    expect(await values(query, { ids: [1, 2, 4], day: '2024-06-01', n: 2 })).toEqual([[4], [2]]);
    expect(await values('select unnest([$1, $2]) as x', [0.25, -3])).toEqual([[0.25], [-3]]);
  });

  test('a whole number in ORDER BY or GROUP BY is a value, not a position', async () => {
    expect(await values('select id from t order by ?, id desc limit 1', [1])).toEqual([[4]]);
  });

  test('must all be given, and all be used', async () => {
    await expect(values('select ?, ?', [1])).rejects.toThrow('Parameter $2 has no value');
    await expect(values('select $a', { a: 1, b: 2 })).rejects.toThrow('parameter $b, which the SQL does not have');
    expect(() => ctx.sql('select ?', 1)).toThrow('an array or an object');
  });
});

describe('registered functions', () => {
  beforeAll(() => {
    ctx.udf.register('Twice', (n) => n * 2, { returns: 'bigint' });
    ctx.udf.register(
      'label',
      udf((n: number) => `#${n}`, { returns: 'string' }),
    );
  });

  test('run in any clause', async () => {
    const query = `select label(twice(odd)), sum(TWICE(id)) from t where twice(id) > 0 group by twice(odd) order by 1`;
    expect(await values(query)).toEqual([
      ['#0', 12],
      ['#2', 8],
    ]);
    expect(await values('select a.id from t a, t b where twice(a.id) = b.id order by 1')).toEqual([[0], [1], [2]]);
    expect(await values('select id from t a where exists (from t b where b.id = twice(a.id) + 2) order by 1')).toEqual([
      [0],
      [1],
    ]);
  });

  test('are not called on the rows that CASE keeps from them', async () => {
    const inverse = (n) => {
      if (n === 0) throw new Error('zero');
      return 1 / n;
    };
    ctx.udf.register('inverse', inverse, { returns: 'double' });
    expect(
      await values(
        'select case when id > 0 then inverse(id) end, coalesce(nullif(1 - id, 0), inverse(id)) from t where id < 2 order by id',
      ),
    ).toEqual([
      [null, 1],
      [1, 1],
    ]);
  });
});

describe('plans', () => {
  test('a comma join has a key at every step, in whatever order its tables are written', async () => {
    const plan = await planOf(
      'select 1 from t a, t b, t c, t d where a.id = d.id and b.id + 1 = c.id and c.odd = d.id',
    );
    const joins = plan.split('== Stages')[0].match(/Join .*/g);
    expect(joins.map((line) => line.includes(' = '))).toEqual([true, true, true]);
  });

  test('filters reach the scan through SQL and DataFrame steps alike', async () => {
    expect(await planOf('select n from (from files) where n > 1')).toMatch(/Scan .*\[n\] pushed: .*n > 1/);
  });

  test('IN with a small subquery applies before the joins of its table', async () => {
    const query = 'select count(*) from range(1000) a(x), range(900) b(y) where x = y and y in (select id from t)';
    expect(await planOf(query)).toMatch(/Join inner.*Join semi.*== Stages/s);
    expect(await values(query)).toEqual([[5]]);
  });

  test('a CTE that is named twice is computed once', async () => {
    const plan = await planOf('with s as (select odd, count(*) n from t group by odd) from s a join s b using (n)');
    expect(plan.split('== Stages')[0].match(/Aggregate/g)).toHaveLength(1);
  });

  test('one task reads only the columns that it names, and explain says why there is one', async () => {
    const plan = await planOf("select unnest(string_split(xs, ' ')) from files");
    expect(plan).toContain('OneTask (a query with unnest() is not distributed)');
    expect(plan).toMatch(/Scan .*\[xs\]/);
  });

  test('random() gives one answer for a frame, before and after grouping', async () => {
    const frame = ctx.sql(
      'select odd, sum(random()) as a, random() as b from t where random() < 2 group by odd order by 1',
    );
    const rows = await frame.collect();
    expect(new Set(rows.map(({ b }) => b)).size).toBe(2);
    expect(await frame.collect()).toEqual(rows);
  });
});

describe('errors', () => {
  test.each([
    ['select id,\n  ^idd from t', 'There is no column "idd". Did you mean "id"?'],
    ["select 'é', ^id from t a, t b", '"id" could mean 2 columns. Write a.id or b.id.'],
    ['select odd, 1 + ^id from t group by odd', 'Column "id" is neither in GROUP BY nor inside an aggregate.'],
    ['select id from t where ^sum(id)', 'WHERE cannot hold an aggregate.'],
    ['select ^sum(max(id)) from t', 'An aggregate cannot hold an aggregate.'],
    ['select id from t order by ^2', 'ORDER BY 2 names no column'],
    ['select ^(from t)', 'must give 1 column, and it gives 2'],
    ['select 1 union select ^1, 2', 'the same number of columns'],
    ['explain select 1 from t where ^by', 'The SQL cannot be read'],
    ["select * from ^'no/such.csv'", 'such.csv'],
    ["select * from ^read_text('notes.txt')", 'read_text() cannot be used in FROM.'],
    ["select unnest([1]) from ^glob('*')", 'glob() cannot be used in FROM.'],
    ['select unnest([^idd]) from t', '"idd"'],
    ["select unnest([^current_setting('threads')])", 'current_setting() cannot be used'],
    ['select ^twice(unnest([1]))', 'twice() cannot be used in a query with unnest()'],
    ['select 1^; select 2', 'one statement at a time'],
  ])('%j points at its place', async (marked, message) => {
    const lines = marked.slice(0, marked.indexOf('^')).split('\n');
    const error = await values(marked.replace('^', '')).catch((failure) => failure);
    expect(error.message).toContain(message);
    expect(error.detail).toEqual({ line: lines.length, column: lines.at(-1).length + 1 });
  });

  test('a subquery that gives two rows for a value fails, but only where the value is needed', async () => {
    const twins = '(select id from t b where b.odd = a.odd)';
    await expect(values(`select ${twins} from t a`)).rejects.toThrow(/used as a value gave [23] rows/);
    await expect(values('select (select id from t)')).rejects.toThrow('used as a value gave 5 rows');
    expect(await values(`select case when id < 0 then ${twins} end from t a limit 1`)).toEqual([[null]]);
  });
});
