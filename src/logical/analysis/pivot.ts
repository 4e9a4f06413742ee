import { BrasaError, must } from '../../base/errors.js';
import { call } from '../../functions/build-scalar.js';
import type { Aggregate, Scalar } from '../../functions/scalar.js';
import { sql } from '../../kernel/sql.js';
import type { Expression } from '../expression.js';
import { type Grouping, newQuery, type QueryOf } from '../query.js';
import { aggregate, aggregateItems, plainKey } from './aggregate.js';
import { Binder } from './binder.js';
import { expressionName } from './expression-name.js';
import type { AnalysisHost } from './host.js';
import type { Item, Scope } from './scope.js';

const MAX_VALUES = 10_000;

/** Aggregates by the keys and the pivot column, then spreads each group's results over one row. */
export async function pivot(
  scope: Scope,
  query: QueryOf<'aggregate'>,
  { column, values }: NonNullable<Grouping['pivot']>,
  host: AnalysisHost,
): Promise<Scope> {
  const keyCount = (await new Binder(scope, host).items(query.keys)).length;
  const long = await aggregate(scope, { ...query, keys: [...query.keys, column] }, host);
  const binder = new Binder(long, host);
  const all = await binder.items([{ kind: 'star' }]);
  const keys = all.slice(0, keyCount);
  const spread = must(all[keyCount], 'the pivot column').value;
  const results = all.slice(keyCount + 1);

  const cells: Item[] = [];
  for (const value of values ?? (await findValues(query, column, host))) {
    const label = value.kind === 'literal' && value.value === null ? 'null' : expressionName(value);
    const matches = binder.apply('eqNullSafe', [spread, await binder.bind(value)]);
    for (const result of results) {
      cells.push({
        name: results.length === 1 ? label : `${label}_${result.name}`,
        value: valueWhere(matches, result.value),
      });
    }
  }
  return aggregateItems(long.plan, keys.map(plainKey), [...keys, ...cells]);
}

function valueWhere(condition: Scalar, value: Scalar): Aggregate {
  const template = [sql`any_value(`, 0, sql`)`];
  const arg = call('when', value.type, { total: true })`CASE WHEN ${condition} THEN ${value} END`;
  const split = { partial: template, state: value.type, merge: template };
  return { kind: 'aggregate', name: 'pivot', args: [arg], template, type: value.type, split };
}

async function findValues(
  { input }: QueryOf<'aggregate'>,
  column: Expression,
  host: AnalysisHost,
): Promise<Expression[]> {
  const distinct = newQuery({ kind: 'aggregate', input, keys: [column], aggregates: [] });
  const sorted = newQuery({ kind: 'sort', input: distinct, keys: [{ kind: 'star' }] });
  const values = await host.literals(newQuery({ kind: 'limit', input: sorted, count: MAX_VALUES + 1, offset: 0 }));
  if (values.length <= MAX_VALUES) return values;
  throw new BrasaError(
    'analysis',
    `The pivot column "${expressionName(column)}" has over ${MAX_VALUES} values. List the ones you want: pivot(column, [...]).`,
  );
}
