import { type Attribute, contains, type Scalar, usesOnly } from '../../functions/scalar.js';
import { columnsOf, type Plan, valuesOf } from '../../logical/plan.js';
import { isZoned, zonedIf } from '../expression/zoned.js';
import type { SelectSyntax, Syntax } from '../parser/syntax.js';
import { nodesOf } from '../parser/tree.js';
import { Clauses } from './clauses.js';
import { type Context, NeedsOneTask, type Relation, relationOf } from './context.js';
import { Expressions } from './expressions.js';
import { Grouping } from './grouping.js';
import { applyModifiers, type BoundExpression, bindModifiers } from './modifiers.js';
import { define } from './plans.js';
import { selectEntries } from './select-list.js';
import { SubqueryPlanner } from './subquery-planner.js';

/** Everything of a SELECT but its FROM clause. */
export async function lowerSelect(node: SelectSyntax, from: Relation, context: Context): Promise<Relation> {
  if (node.sample) throw new NeedsOneTask('a sample');
  const expressions = new Expressions(from, context);
  const entries = await selectEntries(node.select_list, expressions);
  const clauses = new Clauses(entries, expressions);
  const condition = async (
    clause: Syntax | null,
    name: string,
    ...banned: ('aggregate' | 'window')[]
  ): Promise<BoundExpression[]> => {
    if (!clause) return [];
    const value = await clauses.condition(clause, name === 'HAVING');
    return [{ node: clause, value: expressions.without(banned, value, clause, name) }];
  };
  const filter = (input: Plan, conditions: readonly Scalar[]): Plan => {
    const planner = new SubqueryPlanner(expressions.numbered(input, conditions), context);
    for (const each of conditions) planner.filter(each);
    return planner.plan;
  };

  const where = await condition(node.where_clause, 'WHERE', 'aggregate', 'window');
  await clauses.bindKeys(node);
  const results: BoundExpression[] = [];
  for (const entry of entries) results.push({ node: entry.node, value: await clauses.valueOf(entry) });
  const having = await condition(node.having, 'HAVING', 'window');
  const qualify = await condition(node.qualify, 'QUALIFY');
  const modifiers = await bindModifiers(node.modifiers, results, clauses);

  const later = [...having, ...qualify, ...results, ...modifiers.keys];
  for (const { node: place, value } of later) expressions.without([], value, place, 'SELECT');
  const rows = filter(from.plan, valuesOf(where));
  const isGrouped =
    clauses.sets.length > 0 ||
    having.length > 0 ||
    later.some(({ value }) => contains(value, ({ kind }) => kind === 'aggregate'));
  const groups = isGrouped ? group(rows, later, clauses) : { plan: rows, values: valuesOf(later) };

  const kept = filter(groups.plan, groups.values.slice(0, having.length));
  const wanted = groups.values.slice(having.length);
  const planner = new SubqueryPlanner(expressions.numbered(kept, wanted), context);
  // Every window sees the rows that QUALIFY is about to drop.
  const values = planner.resolve(wanted);
  const { plan, attributes } = define(
    filter(planner.plan, values.slice(0, qualify.length)),
    values.slice(qualify.length),
    entries.map(({ name }) => name),
  );
  const columns = entries.map(({ name }, i) => ({
    name,
    attribute: zonedIf(isZoned(results[i]?.value), attributes[i] as Attribute),
  }));
  return relationOf(
    applyModifiers(plan, attributes.slice(0, entries.length), attributes.slice(entries.length), modifiers),
    columns,
  );
}

function group(rows: Plan, later: readonly BoundExpression[], clauses: Clauses): { plan: Plan; values: Scalar[] } {
  const { expressions } = clauses;
  const grouping = new Grouping(clauses.keys, clauses.sets, clauses.set);
  const own = columnsOf(expressions.from.plan);
  const values = later.map(({ node, value }) => {
    contains(value, (part) => {
      if (part.kind === 'aggregate')
        for (const arg of part.args) expressions.without(['aggregate', 'window'], arg, node, 'An aggregate');
      return false;
    });
    return grouping.restate(value, (column) => {
      if (!usesOnly(column, own)) return;
      const name = expressions.from.qualified.find(({ attribute }) => attribute.id === column.id)?.name ?? column.name;
      const mention = [...nodesOf(node)].find((part) => (part.column_names as string[] | undefined)?.at(-1) === name);
      throw expressions.error(
        (mention as Syntax | undefined) ?? node,
        `Column "${name}" is neither in GROUP BY nor inside an aggregate. Add it there, or wrap it, as in any_value().`,
      );
    });
  });
  return { plan: grouping.plan(expressions.numbered(rows, grouping.inputs), expressions.context), values };
}
