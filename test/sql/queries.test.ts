import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { costly } from '../support/costly.js';
import { sameTables } from './tables.js';

const TABLES = {
  t: `SELECT i::INT AS id, nullif(i % 5, 4)::INT AS a, nullif(i % 3, 2) AS b, ['x', 'y', NULL, 'Zé'][i % 4 + 1] AS s,
        (i * 1.25)::DECIMAL(8,2) AS d, DATE '2024-01-01' + i::INT AS day, range(i % 3) AS xs FROM range(20) r(i)`,
  u: 'SELECT i::INT AS k, nullif(i % 4, 3) + 1 AS a, nullif(i % 6, 0)::INT AS c FROM range(9) r(i)',
  nothing: 'SELECT 1 AS a, 2 AS z WHERE false',
  'año "fiscal"': `SELECT i AS "select", i % 2 AS "Región de ""venta""", i * 2 AS "a.b", 'it''s' AS "\`" FROM range(4) r(i)`,
};

/** AT TIME ZONE shifts a timestamp that has a zone one way, and one that has none the other. */
const zoned = (query: string): string =>
  `with g as (select id, a, to_timestamp(id * 100000) as z, day::timestamp as ts from t) ${query}`.replaceAll(
    '@',
    " at time zone 'America/New_York'",
  );

const DISTRIBUTED = [
  ...[
    'select hour(z@) h, hour(ts@) i, hour(z::timestamp@) j, z::varchar k from (select * from g)',
    'select hour(z@) h, hour(to_timestamp(id)@) i from g group by z, to_timestamp(id)',
    'select hour(m@) h, hour(f@) i from (select max(z) m, any_value(z) f from g group by id)',
    'select hour((select max(z) from g x where x.a = g.a)@) h from g',
    'select hour(z@) h from (select ts as z from g union select z from g)',
    'select hour(z@) h from g x full join g y using (z)',
  ].map(zoned),
  "select 1, 'a' as b, 1.50, null, 9007199254740993 - 9007199254740992, 1e3, -2.5e-7",
  'select ID, T.a, a + 1, upper(s), count(*) over () from t',
  'select a + 1 as n, n * 2 as m, #1 from t where m > 4',
  'select * exclude (xs, day) replace (a * 2 as a) rename (b as bee) from t',
  'select p.* from (select {x: a, y: s} as p from t)',
  'select * from (select a, a, b from t) q(x)',
  'select * from (select a, a from t)',
  "select * from (values (1, 'a'), (2.5, null)) v(n, s)",
  'values (1, 2), (3, 4)',
  'select * from range(3), generate_series(10, 1, -3) g(n)',
  'select "select", "Región de ""venta""", x."a.b", "`" from "año ""fiscal""" x where "SELECT" > 0',
  ...['inner', 'left', 'right', 'full', 'semi', 'anti'].flatMap((kind) => [
    `select * from t ${kind} join u using (a)`,
    `select * from t natural ${kind} join u`,
    `select * from t ${kind} join u on t.a = u.a and b < c`,
    `select * from t ${kind} join u on t.a > u.c + 1`,
  ]),
  'select a, t.a, u.a, u.* from t full join u using (a) full join nothing using (a)',
  'select id, k from t, u where t.a = u.a and id in (select c from u) and k + b in (select a from u)',
  'select id, k, v.n from t, (select k as n from u) v, u where t.a + 1 = u.a and u.k = v.n',
  'select id, k from t, u where (t.a = u.a and b = 0 and c = 1) or (t.a = u.a and b = 1 and c > 2)',
  'select id, k from t left join u on t.a = u.a and c > (select min(b) + 1 from t) and k in (select c from u)',
  'select id, k from t join u on c = (select max(x.id) from t x where x.id < t.a + u.a)',
  'select id, n from t, lateral (select c + b as n from u where u.a = t.a order by k limit 1)',
  'select id, n from t left join (select c as n from u where u.a = t.a) on true',
  'select a, count(*), sum(d), avg(b), count(distinct s), min(s) filter (where b = 1) from t group by a',
  'select a + 1 + b, (T.a + 1) * sum(id) from t group by a + 1, b',
  'select a % 2 as odd, s, sum(id) from t group by odd, 2 having sum(id) > 10 and odd = 0',
  'select a % 2, 7, sum(id) as id from t group by all having id > 40',
  'select a, b, grouping(a, b), grouping(b), count(*), sum(a) from t group by cube (a, b)',
  'select a, s, count(*) from t group by grouping sets ((a), (a), (s), ()) having grouping(s) = 1',
  'select a, count(*), sum(z) from nothing group by rollup (a)',
  'select count(*), sum(z) from nothing',
  'select 1 from t having count(*) > 3',
  'select a, sum(sum(id)) over (order by a), rank() over w from t group by a window w as (order by count(*))',
  'select id, sum(id) over (partition by a) from t qualify row_number() over (partition by a order by id desc) <= 2',
  'select id, rank() over (order by a) as r from t qualify r = 1 or r in (select c from u)',
  'select distinct a, b from t',
  'with x(n) as (select a from t group by a), y as (from x where n > 0) select * from x, y where x.n < y.n',
  'with t as (select a + 1 as a from t) select * from t where a in (with t as (select 2) from t)',
  ...['union', 'union all', 'intersect', 'intersect all', 'except', 'except all'].map(
    (operator) => `select a, b from t ${operator} select a, c from u`,
  ),
  'select a, s from t union all by name select c, a from u',
  'select s from t union select c from u union select null',
  'select id, (select max(c) from u), (select c from u where k = id), (select t.a) from t',
  'select id from t where (select count(*) from u where u.a = t.a) = 0',
  'select id, (select count(*) + b from u where u.a < t.a), (select sum(c * b) from u) from t',
  'select id, (select count(*) from u where u.a = t.a having count(*) < 2) from t',
  'select id, (select count(*) from u where u.a = t.a group by u.a) from t',
  'select id, (select k from u where u.a <= t.a order by c desc, k limit 1 offset 1) from t',
  'select id, a in (select a from u), a not in (select c from u where c > 2), a in (from (select z from nothing)) from t',
  'select id from t where a not in (select a from u)',
  'select id from t where a not in (select c from u where u.a = t.b)',
  'select id from t where (a, b) in (select a, c from u)',
  'select id, a > any (select c from u), a <= all (select c from u where k > b), a <> any (select c from u where k = id) from t',
  'select id from t where exists (from u where u.a = t.a and c <> b) and not exists (from nothing)',
  'select id from t where b = 1 or not exists (from u where u.a = t.a and exists (from t x where x.id = c + t.b))',
  'select id, (select count(*) from (select c from u where u.a = t.a union select t.b)) from t',
  'select id, (select count(*) from (from u where c > t.a) x left join (from u where k < t.b) y using (a)) from t',
  'select id, (select max(r) from (select rank() over (order by c) as r from u where u.a <> t.a)) from t',
  'select a, (select count(*) from u where u.a = t.a), sum((select max(c) from u where k = b)) from t group by a',
  'select a from t group by a having count(*) in (select c from u) and sum(id) > (select sum(k) from u)',
];

const ORDERED = [
  'select a, id from t order by a desc, id',
  'select a, id from t order by all desc nulls first limit 5 offset 2',
  'select -id as id, s from t order by 2, id limit 1 + 2',
  'select s from t order by a + b, t.id',
  'select a, count(*) from t group by a order by sum(id) desc',
  'select distinct on (a) a, id from t order by a, id desc',
  'select a from t union select c from u order by a desc limit 4',
  'select id from t order by (select count(*) from u where u.a = t.a), id limit null',
];

const IN_ONE_TASK = [
  zoned('select hour(z@) h, i from (select z, hour(z@) i from g, unnest([1, 2]))'),
  'with recursive r(n) as (select min(id) from t union all select n + 1 from r where n < 5) select * from r, u where n = k',
  'select id, k from t asof join u on t.id >= u.k',
  'select * from (select a, b, id from t) pivot (sum(id) for b in (0, 1))',
  'select * from (select k, a, c from u) unpivot (v for name in (a, c))',
  'select a, sum(x) from (select a, unnest(xs) as x from t) group by a',
  'select id, x from t, unnest(xs) e(x)',
  'select id, (select sum(x) from unnest(xs) e(x)) from t',
  "select max(columns('^[ab]$')) from t",
  'select u from u',
  'select a, (select count(*) from u where c < max(t.b) + 2) from t group by a',
  'select id from t order by id limit (select count(*) from u)',
];

function corpus(options): void {
  let both: Awaited<ReturnType<typeof sameTables>>;
  beforeAll(async () => {
    both = await sameTables(TABLES, options);
  });
  afterAll(() => both.close());

  test.each([...DISTRIBUTED, ...ORDERED, ...IN_ONE_TASK])('%s', async (query) => {
    const { actual, expected } = await both.answers(query, ORDERED.includes(query));
    expect(actual).toEqual(expected);
    if ('partitions' in options) return;
    const plan = JSON.stringify(await both.ctx.sql(`explain ${query}`).collect());
    expect(plan.includes('is not distributed')).toBe(IN_ONE_TASK.includes(query));
  });
}

describe('in one task', () => corpus({}));
describe('over three partitions', costly, () => corpus({ partitions: 3, broadcastThreshold: 0 }));
