import fc from 'fast-check';
import {
  type Context,
  col,
  count,
  countDistinct,
  type DataFrame,
  denseRank,
  max,
  min,
  rank,
  rowNumber,
  sum,
  Window,
} from '../../src/index.js';

/** A random query, written twice: for Brasa and in plain SQL. Every one has the columns of `SCHEMA`, so they compose. */
export interface RandomPlan {
  readonly sql: string;
  build(ctx: Context): DataFrame;
}

const SCHEMA = { k: 'int', b: 'bigint', d: 'double', m: 'decimal(18,2)', s: 'string' } as const;
const NAMES = ['k', 'b', 'd', 'm', 's'] as const;
const ALL = NAMES.join(', ');

const nullable = <T>(...values: T[]) => fc.constantFrom<(T | null)[]>(...values, null);
const row = fc.record({
  k: nullable(-2, -1, 0, 1, 2, 3, 2 ** 31 - 1),
  b: nullable(-1n, 0n, 1n, 2n, 2n ** 53n, 2n ** 53n + 1n, -(2n ** 63n)),
  d: nullable(0, -0, 1.5, -2, Number.NaN, Number.POSITIVE_INFINITY),
  m: nullable('0.00', '-0.01', '1.00', '99999.99'),
  s: nullable('', 'a', 'A', 'ñandú', '😀', 'o\'\n"'),
});

/** Up to 90 of the rows share their `k`, `b` and `s`. */
const table: fc.Arbitrary<RandomPlan> = fc
  .tuple(fc.array(row, { maxLength: 20, size: 'max' }), row, fc.constantFrom(0, 0, 90))
  .map(([some, hot, copies]) => {
    const rows = [...some, ...Array.from({ length: copies }, (_, i) => ({ ...hot, m: `${i % 7}.00` }))];
    const cell = (value: unknown) =>
      value === null ? 'NULL' : `'${Object.is(value, -0) ? '-0.0' : String(value).replaceAll("'", "''")}'`;
    const values = [...rows, hot].map((r, i) => `(${i}, ${NAMES.map((name) => cell(r[name]))})`);
    const typed = NAMES.map((name) => `${name}::${SCHEMA[name]} AS ${name}`);
    return {
      sql: `SELECT ${typed} FROM (VALUES ${values}) t(i, ${ALL}) WHERE i < ${rows.length}`,
      build: (ctx) => ctx.fromRows(rows, SCHEMA),
    };
  });

type Unary = readonly [(frame: DataFrame) => DataFrame, (from: string) => string];
const name = fc.constantFrom(...NAMES);

const filters = fc.constantFrom<Unary[]>(
  [(f) => f.filter(col('k').gt(0)), (t) => `SELECT * FROM ${t} WHERE k > 0`],
  [(f) => f.filter(col('s').isNull().or(col('d').lte(0))), (t) => `SELECT * FROM ${t} WHERE s IS NULL OR d <= 0`],
  [(f) => f.filter(col('b').neq(col('k'))), (t) => `SELECT * FROM ${t} WHERE b <> k`],
  [(f) => f.filter(col('m').isNotNull()), (t) => `SELECT * FROM ${t} WHERE m IS NOT NULL`],
  [(f) => f.distinct(), (t) => `SELECT DISTINCT * FROM ${t}`],
  [(f) => f.repartition(3), (t) => `FROM ${t}`],
  [(f) => f.repartition(4, 's').coalesce(2), (t) => `FROM ${t}`],
);

const aggregates = fc.subarray([...NAMES], { maxLength: 2 }).map((keys): Unary => {
  const results = {
    k: [count('d').cast('int'), 'count(d)::int'],
    b: [countDistinct('b').add(countDistinct('d')), 'count(DISTINCT b) + count(DISTINCT d)'],
    d: [max('d'), 'max(d)'],
    m: [sum('m').cast(SCHEMA.m), `sum(m)::${SCHEMA.m}`],
    s: [min('s'), 'min(s)'],
  } as const;
  const rest = NAMES.filter((column) => !keys.includes(column));
  const list = NAMES.map((column) => (keys.includes(column) ? column : `${results[column][1]} AS ${column}`));
  return [
    (f) =>
      f
        .groupBy(...keys)
        .agg(...rest.map((column) => results[column][0].as(column)))
        .select(...NAMES),
    (t) => `SELECT ${list} FROM ${t}${keys.length > 0 ? ` GROUP BY ${keys}` : ''}`,
  ];
});

const rankings = fc
  .tuple(
    fc.constantFrom([rank, 'rank'] as const, [denseRank, 'dense_rank'] as const, [rowNumber, 'row_number'] as const),
    name,
    name,
    fc.constantFrom(1, 3, 1000),
  )
  .map(([[ranking, sqlName], by, order, top]): Unary => {
    const ties = ranking === rowNumber ? NAMES : [];
    const window = Window.partitionBy(by).orderBy(col(order).desc(), ...ties);
    const over = `PARTITION BY ${by} ORDER BY ${[`${order} DESC NULLS LAST`, ...ties.map((c) => `${c} NULLS FIRST`)]}`;
    return [
      (f) => f.withColumn('k', ranking().over(window)).filter(col('k').lte(top)),
      (t) => `FROM (SELECT (${sqlName}() OVER (${over}))::int AS k, b, d, m, s FROM ${t}) WHERE k <= ${top}`,
    ];
  });

const runningSums = fc
  .tuple(name, name)
  .map(
    ([by, order]): Unary => [
      (f) => f.withColumn('m', sum('m').over(Window.partitionBy(by).orderBy(order)).cast(SCHEMA.m)),
      (t) =>
        `SELECT k, b, d, (sum(m) OVER (PARTITION BY ${by} ORDER BY ${order} NULLS FIRST))::${SCHEMA.m} AS m, s FROM ${t}`,
    ],
  );

const limits = fc
  .tuple(name, fc.nat(12))
  .map(
    ([first, n]): Unary => [
      (f) => f.orderBy(col(first).desc(), ...NAMES).limit(n),
      (t) => `FROM ${t} ORDER BY ${first} DESC NULLS LAST, ${NAMES.map((c) => `${c} NULLS FIRST`)} LIMIT ${n}`,
    ],
  );

type Binary = readonly [(a: DataFrame, b: DataFrame) => DataFrame, (a: string, b: string) => string];

const joins = fc
  .tuple(
    fc.constantFrom('inner', 'left', 'right', 'full', 'semi', 'anti'),
    fc.constantFrom(['k', 'k'], ['k', 'b'], ['b', 'b'], ['d', 'd'], ['s', 's'], ['m', 'k']),
    fc.constantFrom('plain', 'plain', 'null-safe', 'residual', 'keyless'),
  )
  .map(([kind, [leftKey, rightKey], form]): Binary => {
    const [l, r] = [col(`l.${leftKey}`), col(`r.${rightKey}`)];
    const [on, onSql] = {
      plain: [l.eq(r), `l.${leftKey} = r.${rightKey}`] as const,
      'null-safe': [l.eqNullSafe(r), `l.${leftKey} IS NOT DISTINCT FROM r.${rightKey}`] as const,
      residual: [l.eq(r).and(col('l.m').lt(col('r.m'))), `l.${leftKey} = r.${rightKey} AND l.m < r.m`] as const,
      keyless: [l.lt(r), `l.${leftKey} < r.${rightKey}`] as const,
    }[form];
    const kept = kind === 'semi' || kind === 'anti' ? ['l.*'] : ['l.k', 'r.b', 'l.d', 'l.m', 'r.s'];
    const plain =
      kind === 'semi' || kind === 'anti'
        ? (a: string, b: string) =>
            `FROM ${a} l WHERE ${kind === 'anti' ? 'NOT' : ''} EXISTS (FROM ${b} r WHERE ${onSql})`
        : (a: string, b: string) => `SELECT ${kept} FROM ${a} l ${kind} JOIN ${b} r ON ${onSql}`;
    return [
      (a, b) =>
        a
          .alias('l')
          .join(b.alias('r'), on, kind)
          .select(...kept),
      plain,
    ];
  });

const setOperations = fc
  .constantFrom(
    ['union', 'UNION ALL'] as const,
    ['intersect', 'INTERSECT'] as const,
    ['intersectAll', 'INTERSECT ALL'] as const,
    ['except', 'EXCEPT'] as const,
    ['exceptAll', 'EXCEPT ALL'] as const,
  )
  .map(([method, word]): Binary => [(a, b) => a[method](b), (a, b) => `${a} ${word} ${b}`]);

function unary(input: fc.Arbitrary<RandomPlan>): fc.Arbitrary<RandomPlan> {
  return fc.tuple(input, fc.oneof(filters, aggregates, rankings, runningSums, limits)).map(([plan, [step, sql]]) => ({
    sql: sql(`(${plan.sql})`),
    build: (ctx) => step(plan.build(ctx)),
  }));
}

/** With no second plan, the first is used twice. */
function binary(input: fc.Arbitrary<RandomPlan>): fc.Arbitrary<RandomPlan> {
  const operation = fc.oneof({ weight: 4, arbitrary: joins }, { weight: 1, arbitrary: setOperations });
  return fc.tuple(input, fc.option(input), operation).map(([a, b, [step, sql]]) => ({
    sql: sql(`(${a.sql})`, `(${(b ?? a).sql})`),
    build(ctx) {
      const first = a.build(ctx);
      return step(first, b ? b.build(ctx) : first);
    },
  }));
}

const shallow = fc.oneof(table, table, unary(table));
export const randomPlan: fc.Arbitrary<RandomPlan> = fc.oneof(
  unary(unary(table)),
  binary(shallow),
  unary(binary(shallow)),
  unary(unary(binary(shallow))),
);
