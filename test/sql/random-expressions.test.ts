import { expect, test } from 'vitest';
import { testContext } from '../api/support.js';
import { costlyIf } from '../support/costly.js';
import { expected, expectSame, sample } from './support.js';

const frame = sample(await testContext({ partitions: 3 })).repartition(3);

const NUMBERS = 'id t i b f d m 0 3 -7 300 0.1 1.50 2.555 1e0 16777217 9007199254740993 NULL'.split(' ');
const TEXTS = ['s', 'g', "'a'", "'Ana'", "''", 'NULL'];
const TIMES = ['day', 'ts', "DATE '2024-01-31'", "TIMESTAMP '2024-01-31 00:00:00'", "TIMESTAMP '2024-02-29 12:00:00'"];

function conditions(seed: number, count: number): string[] {
  let state = seed * 7919;
  const pick = <T>(options: readonly T[]): T => {
    state = (state * 48271) % 2147483647;
    return options[state % options.length] as T;
  };
  const grow = (depth: number, leaves: readonly string[], forms: (() => string)[]): string =>
    depth <= 0 || pick([true, false]) ? pick(leaves) : pick(forms)();
  const number = (depth: number): string =>
    grow(depth, NUMBERS, [
      () => `(${pick(['i', 'b', 'm', 'd', 'f'])} ${pick(['+', '-', '/'])} ${pick(['id', 't', '2', '0.5'])})`,
      () => `coalesce(${number(depth - 1)}, ${number(depth - 1)})`,
      () => `CASE WHEN ${condition(depth - 1)} THEN ${number(depth - 1)} ELSE ${number(depth - 1)} END`,
      () => `length(${text(depth - 1)})`,
    ]);
  const text = (depth: number): string =>
    grow(depth, TEXTS, [() => `upper(${text(depth - 1)})`, () => `concat(${text(depth - 1)}, ${number(depth - 1)})`]);
  const time = (depth: number): string => grow(depth, TIMES, [() => `(${time(depth - 1)} + INTERVAL 1 DAY)`]);
  const condition = (depth: number): string => {
    const kind = pick([number, number, number, text, time]);
    const value = (): string => kind(depth);
    const operator = pick(['=', '<>', '<', '<=', '>', '>=', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM']);
    const forms = [
      () => `${value()} ${operator} ${value()}`,
      () => `${value()} ${pick(['', 'NOT'])} BETWEEN ${value()} AND ${value()}`,
      () => `${value()} ${pick(['', 'NOT'])} IN (${value()}, ${value()})`,
      () => `${value()} IS ${pick(['', 'NOT'])} NULL`,
      () => `${pick(['t', 'b', 'm', 'f', 'd'])} ${operator} ${pick(["'3'", "'0.1'", "'2.555'"])}`,
      () => `${pick(['day', 'ts'])} ${operator} ${pick(["'2024-01-31'", "'2024-02-29 23:59:59.5'"])}`,
    ];
    if (depth > 0) {
      const joined = (): string => `${condition(depth - 1)} ${pick(['AND', 'OR', 'AND NOT'])} ${condition(depth - 1)}`;
      forms.push(joined, joined);
    }
    return `(${pick(forms)()})`;
  };
  return [...new Set(Array.from({ length: count }, () => condition(2)))];
}

for (const seed of [1, 2, 3, 4, 5, 6, 7, 8]) {
  test(`random conditions of seed ${seed} mean what they mean to DuckDB alone`, costlyIf(seed > 2), async () => {
    const all = conditions(seed, 50);
    await expectSame(frame, all);
    for (const condition of all.slice(0, 3)) {
      const kept = await frame.filter(condition).select('id').orderBy('id').collect();
      expect(kept, condition).toEqual(await expected('id', `WHERE ${condition} ORDER BY id`));
    }
  });
}
