import fc from 'fast-check';
import { expect, test } from 'vitest';
import { costly } from '../support/costly.js';
import { sameTables } from './tables.js';

const TABLES = {
  p: 'SELECT nullif(i % 4, 3)::INT AS a, nullif(i * 7 % 5, 2)::INT AS b FROM range(9) r(i)',
  q: 'SELECT nullif(i % 3 + 1, 3) AS a, (i * 3 % 4)::INT AS b FROM range(6) r(i)',
  r: 'SELECT (i // 2)::INT AS a, nullif(i, 0)::INT AS b FROM range(4) r(i)',
  e: 'SELECT 1 AS a, 2 AS b WHERE false',
};

/** Writes one query. `choose(n)` gives a number below n, and 0 always leads to the simplest form. */
function randomQuery(choose: (count: number) => number): string {
  let tables = 0;
  const pick = <T>(...choices: T[]): T => choices[choose(choices.length)];
  const oneOf = (...writers: (() => string)[]): string => pick(...writers)();
  const column = (names: string[]): string => `${pick(...names)}.${pick('a', 'b')}`;
  const operator = (): string => pick('=', '<', '>=', '<>');

  const from = (mayJoin: boolean): { text: string; own: string[] } => {
    const table = (): [string, string] => [`${pick('p', 'q', 'r', 'p', 'q', 'r', 'e')} t${++tables}`, `t${tables}`];
    let [text, name] = table();
    const own = [name];
    while (mayJoin && own.length < 3 && choose(2)) {
      const [next, alias] = table();
      const key = `${column(own)} ${pick('=', '=', '=', '<', 'is not distinct from')} ${column([alias])}`;
      own.push(alias);
      text += ` ${pick('join', 'left join', 'right join', 'full join')} ${next} on ${key}${pick('', ` and ${column(own)} > 0`)}`;
    }
    return { text, own };
  };
  const subquery = (
    list: (own: string[]) => string,
    outer: string[],
    depth: number,
    tail = (_: string[]) => '',
  ): string => {
    const { text, own } = from(choose(3) === 2);
    const terms = [pick('true', `${column(own)} = ${column(outer)}`, `${column(own)} ${operator()} ${column(outer)}`)];
    if (choose(2)) terms.push(condition([...own, ...outer], depth - 1));
    return `(select ${list(own)} from ${text} where ${terms.join(' and ')}${tail(own)})`;
  };
  const aggregate = (own: string[]): string =>
    pick('count(*)', `${pick('count', 'sum', 'min', 'max')}(${column(own)})`);
  const scalar = (names: string[], depth: number): string =>
    oneOf(
      () => subquery(aggregate, names, depth),
      () =>
        subquery(
          (own) => `${aggregate(own)} + 1`,
          names,
          depth,
          () => ' having count(*) <> 2',
        ),
      () => subquery(column, names, depth, () => ` order by 1 ${pick('asc', 'desc')} limit 1`),
    );
  const condition = (names: string[], depth: number): string => {
    const plain = [
      () => `${column(names)} ${operator()} ${pick('1', column(names))}`,
      () => `${column(names)} is not null`,
    ];
    if (depth <= 0) return oneOf(...plain);
    return oneOf(
      ...plain,
      () => `${column(names)} ${pick('not in', 'in')} ${subquery(column, names, depth)}`,
      () => `${column(names)} not in ${subquery(aggregate, names, depth, (own) => ` group by ${column(own)}`)}`,
      () => `${pick('exists', 'not exists')} ${subquery(() => '1', names, depth)}`,
      () => `${column(names)} ${operator()} ${pick('any', 'all')} ${subquery(column, names, depth)}`,
      () => `${column(names)} ${operator()} ${scalar(names, depth)}`,
      () => `(${condition(names, depth - 1)} ${pick('or', 'and')} ${condition(names, depth)})`,
    );
  };

  const { text, own } = from(true);
  const rows = `from ${text} where ${pick('true', condition(own, 2))}`;
  return oneOf(
    () => `select ${column(own)} as x, ${condition(own, 2)} as y ${rows}`,
    () => `select ${column(own)} as x, ${scalar(own, 2)} as y ${rows}`,
    () => `select ${column(own)} as x, ${aggregate(own)} as y ${rows} group by ${pick('x', 'rollup (x)')}`,
  );
}

async function checkQueries(options, runs: number): Promise<void> {
  const both = await sameTables(TABLES, options);
  const queries = fc.array(fc.noBias(fc.nat(839)), { minLength: 200, maxLength: 200 }).map((draws) => {
    let next = 0;
    return randomQuery((count) => (draws[next++] ?? 0) % count);
  });
  const agrees = fc.asyncProperty(queries, async (query) => {
    const { actual, expected } = await both.answers(query);
    expect(actual).toEqual(expected);
  });
  const seed = Number(process.env.SEED ?? 7) + runs;
  await fc
    .assert(agrees, { seed, numRuns: runs * Number(process.env.ROUNDS ?? 1), endOnFailure: true })
    .finally(both.close);
  expect((await both.ctx.close()).stages.flatMap((stage) => stage.operators)).not.toContain('OneTask');
}

// The seed depends on the number of runs, so the costly tests draw other queries.
for (const [where, options, usual, further] of [
  ['in one task', {}, 30, 80],
  ['over three partitions', { partitions: 3, broadcastThreshold: 0 }, 8, 20],
] as const) {
  const timeout = 1_200_000;
  test(`random queries give the answers of DuckDB alone, ${where}`, { timeout }, () => checkQueries(options, usual));
  test(`further random queries give the answers of DuckDB alone, ${where}`, { ...costly, timeout }, () =>
    checkQueries(options, further),
  );
}
