import { BIGINT } from '../../base/data-type.js';
import { scalarSql } from '../../functions/render-scalar.js';
import { type Attribute, contains, reference, type Scalar, type SortKey, sameScalar } from '../../functions/scalar.js';
import { castSql, sql } from '../../kernel/sql.js';
import { type Plan, uniqueColumns } from '../../logical/plan.js';
import { hasUdf } from '../../logical/user-code.js';
import type { Modifier, Syntax } from '../parser/syntax.js';
import { directionOf } from '../parser/tree.js';
import type { Clauses } from './clauses.js';
import { NeedsOneTask } from './context.js';
import type { Expressions } from './expressions.js';
import { limitEach } from './plans.js';
import { hasSubquery } from './subquery.js';

/** A bound expression, and where it was written. */
export interface BoundExpression {
  readonly node: Syntax;
  readonly value: Scalar;
}

/** DISTINCT, ORDER BY and LIMIT. */
export interface Modifiers {
  /** What must be computed for them, beside the results. */
  readonly keys: BoundExpression[];
  /** Each of these is an index into the results followed by the keys. */
  distinctOn?: number[];
  readonly orders: (Omit<SortKey, 'value'> & { readonly index: number })[];
  limit?: { readonly count: number | null; readonly offset: number };
}

export async function bindModifiers(
  nodes: readonly Modifier[],
  results: readonly BoundExpression[],
  clauses: Clauses,
): Promise<Modifiers> {
  const modifiers: Modifiers = { keys: [], orders: [] };
  const everyResult = results.map((_, i) => i);
  const indexOf = async (node: Syntax, clause: string): Promise<number> => {
    if (node.class === 'COLLATE') throw new NeedsOneTask(`COLLATE in ${clause}`);
    const value = await clauses.resultKey(node, clause);
    const index = results.findIndex((result) => sameScalar(result.value, value));
    return index >= 0 ? index : results.length + modifiers.keys.push({ node, value }) - 1;
  };
  for (const modifier of nodes) {
    if (modifier.type === 'LIMIT_PERCENT_MODIFIER') throw new NeedsOneTask('a limit in percent');
    if (modifier.type === 'LIMIT_MODIFIER') {
      const count = await rowCount(modifier.limit, clauses.expressions);
      modifiers.limit = { count, offset: (await rowCount(modifier.offset, clauses.expressions)) ?? 0 };
    } else if (modifier.type === 'DISTINCT_MODIFIER') {
      const targets: number[] = [];
      for (const target of modifier.distinct_on_targets) targets.push(await indexOf(target, 'DISTINCT ON'));
      modifiers.distinctOn = targets.length > 0 ? targets : everyResult;
    } else {
      for (const order of modifier.orders) {
        const { expression } = order;
        const isAll =
          expression.class === 'STAR' && expression.columns && !expression.expr && expression.exclude_list.length === 0;
        const indexes = isAll ? everyResult : [await indexOf(expression, 'ORDER BY')];
        modifiers.orders.push(...indexes.map((index) => ({ index, ...directionOf(order) })));
      }
    }
  }
  return modifiers;
}

export function applyModifiers(
  input: Plan,
  results: readonly Attribute[],
  others: readonly Attribute[],
  { distinctOn, orders, limit }: Modifiers,
): Plan {
  const all = [...results, ...others];
  const column = (index: number): Attribute => all[index] as Attribute;
  const keys = orders.map(({ index, ...direction }) => ({ value: reference(column(index)), ...direction }));
  let plan = input;
  if (distinctOn && all.every((_, index) => distinctOn.includes(index)))
    plan = { kind: 'aggregate', input, keys: uniqueColumns(all), aggregates: [] };
  else if (distinctOn) plan = limitEach(input, distinctOn.map(column).map(reference), keys, { count: 1, offset: 0 });
  if (keys.length > 0) plan = { kind: 'sort', input: plan, keys };
  return limit ? { kind: 'limit', input: plan, ...limit } : plan;
}

async function rowCount(node: Syntax | null, expressions: Expressions): Promise<number | null> {
  if (!node) return null;
  const { context } = expressions;
  const value = await expressions.bind(node);
  if (
    hasSubquery(value, context) ||
    hasUdf(value) ||
    contains(value, ({ kind }) => kind !== 'call' && kind !== 'literal')
  )
    throw new NeedsOneTask('a limit that is not a constant');
  const [row] = await context.host.withKernel((session) =>
    session.rows<{ count: string | null }>(sql`SELECT ${castSql(scalarSql(value), BIGINT)}::VARCHAR AS count`),
  );
  if (!row?.count) return null;
  if (row.count.startsWith('-')) throw expressions.error(node, 'LIMIT and OFFSET cannot be negative.');
  return Math.min(Number(row.count), Number.MAX_SAFE_INTEGER);
}
