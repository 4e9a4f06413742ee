import { sameName } from '../../base/data-type.js';
import { BrasaError, messageOf } from '../../base/errors.js';
import { conjunction, conjunctsOf } from '../../functions/build-scalar.js';
import { type Attribute, reference, rewrite, type Scalar } from '../../functions/scalar.js';
import type { NamedColumn } from '../../logical/analysis/scope.js';
import { columnsOf, type JoinNode, keepsRight, type Plan } from '../../logical/plan.js';
import { isZoned, zonedIf } from '../expression/zoned.js';
import { errorAtNode } from '../parser/source.js';
import type { JoinSyntax, TableSyntax } from '../parser/syntax.js';
import { STAR, selectOf } from '../parser/tree.js';
import { storedTable, tableLabel } from '../tables.js';
import { type Context, NeedsOneTask, type Relation, relationOf } from './context.js';
import { dependsOn } from './decorrelate.js';
import { describe } from './describe.js';
import { Expressions } from './expressions.js';
import { asTable, onlyNamed } from './names.js';
import { inOneTask } from './one-task.js';
import { define, either, joined, oneRow, usesAny } from './plans.js';
import { commonType, widened } from './set-operation.js';
import { isSubquery } from './subquery.js';
import { subqueryJoin } from './subquery-join.js';
import { SubqueryPlanner } from './subquery-planner.js';

const JOIN_TYPES: Readonly<Record<string, JoinNode['type']>> = {
  INNER: 'inner',
  LEFT: 'left',
  RIGHT: 'right',
  FULL: 'full',
  OUTER: 'full',
  SEMI: 'semi',
  ANTI: 'anti',
};

export async function lowerFrom(node: TableSyntax, context: Context): Promise<Relation> {
  if (node.sample) throw new NeedsOneTask('a sample');
  const aliased = (relation: Relation, name: string): Relation => {
    const aliases = node.column_name_alias ?? [];
    if (aliases.length <= relation.columns.length) return asTable(relation, node.alias || name, aliases);
    throw errorAtNode(context.source, node, `${aliases.length} names are given to ${relation.columns.length} columns.`);
  };
  switch (node.type) {
    case 'EMPTY':
      return relationOf(oneRow(), []);
    case 'JOIN':
      return lowerJoin(node, context);
    case 'SUBQUERY':
      return aliased(await context.lowerQuery(node.subquery.node, context), 'unnamed_subquery');
    case 'BASE_TABLE':
    case 'TABLE_FUNCTION': {
      const stored = await storedTable(node, context);
      if (stored) return aliased(stored, tableLabel(node));
      return asTable(
        await inOneTask(selectOf([STAR], node), `${tableLabel(node)}()`, context),
        node.alias || tableLabel(node),
      );
    }
    case 'EXPRESSION_LIST':
      return asTable(await inOneTask(selectOf([STAR], node), undefined, context), node.alias);
    case 'SHOW_REF':
      if (node.show_type === 'SUMMARY') throw new NeedsOneTask('SUMMARIZE');
      if (!node.query) throw errorAtNode(context.source, node, 'SHOW cannot be used here.');
      return describe(await context.lowerQuery(node.query, context), context);
    default:
      throw new NeedsOneTask(node.type);
  }
}

async function lowerJoin(node: JoinSyntax, context: Context): Promise<Relation> {
  const type = JOIN_TYPES[node.join_type];
  if (!type || node.ref_type === 'ASOF' || node.ref_type === 'POSITIONAL')
    throw new NeedsOneTask(`${node.ref_type} JOIN`);
  const left = await lowerFrom(node.left, context);
  // Any subquery in FROM may use the tables before it, with or without the word LATERAL.
  const right = await lowerFrom(node.right, { ...context, outer: [left, ...context.outer] });
  const both: Relation = {
    plan: joined('inner', left.plan, right.plan),
    columns: [...left.columns, ...right.columns],
    qualified: [...left.qualified, ...right.qualified],
  };
  const expressions = new Expressions(both, context);
  const pairs = usingPairs(node, left, right, context);
  const conditions: Scalar[] = [];
  for (const [a, b] of pairs)
    conditions.push(await expressions.compare('COMPARE_EQUAL', reference(a.attribute), reference(b.attribute), node));
  if (node.condition) {
    const condition = await expressions.condition(node.condition);
    if (usesAny(condition, [expressions.rowId])) throw new NeedsOneTask('a random join');
    conditions.push(...conjunctsOf(expressions.without(['aggregate', 'window'], condition, node.condition, 'ON')));
  }
  let plan = join(type, left.plan, right.plan, conditions, context);
  if (!keepsRight(type)) return { ...left, plan };

  const merged = new Map<NamedColumn, NamedColumn>();
  for (const [a, b] of type === 'right' || type === 'full' ? pairs : []) {
    let { attribute } = b;
    if (type === 'full') {
      const common = await commonType(a.attribute.type, b.attribute.type, context);
      const defined = define(plan, [either(widened(a.attribute, common), widened(b.attribute, common))], [a.name]);
      [plan, attribute] = [defined.plan, defined.attributes[0] as Attribute];
      zonedIf(isZoned(a.attribute) || isZoned(b.attribute), attribute);
    }
    merged.set(a, { name: a.name, attribute });
  }
  const columns = both.columns.filter((column) => !pairs.some(([, b]) => b === column));
  return { plan, columns: columns.map((column) => merged.get(column) ?? column), qualified: both.qualified };
}

function join(type: JoinNode['type'], outer: Plan, inner: Plan, on: readonly Scalar[], context: Context): Plan {
  const isLateral = dependsOn(inner, columnsOf(outer));
  if (isLateral && (type === 'right' || type === 'full')) throw new NeedsOneTask('this lateral join');
  const terms = isLateral ? subqueryJoin(outer, inner, false, context) : joined('inner', outer, inner);
  if (type === 'inner') {
    const planner = new SubqueryPlanner(terms, context);
    if (on.length > 0) planner.filter(conjunction(on));
    return planner.plan;
  }
  // A subquery in the condition of any other join is computed on the side whose columns it uses.
  const [left, right] = [new SubqueryPlanner(terms.left, context), new SubqueryPlanner(terms.right, context)];
  const conditions = on.map((condition) =>
    rewrite(condition, (part) => {
      if (!isSubquery(part, context)) return undefined;
      const uses = (side: SubqueryPlanner): boolean => usesAny(part, columnsOf(side.plan));
      if (uses(left) && uses(right)) throw new NeedsOneTask('a subquery on both sides of an outer join');
      return (uses(left) ? left : right).resolve([part])[0];
    }),
  );
  return joined(type, left.plan, right.plan, terms.keys, [...terms.conditions, ...conditions]);
}

function usingPairs(
  node: JoinSyntax,
  left: Relation,
  right: Relation,
  { source }: Context,
): [NamedColumn, NamedColumn][] {
  const common = left.columns.filter((a) => right.columns.some((b) => sameName(a.name, b.name)));
  const names = node.ref_type === 'NATURAL' ? common.map(({ name }) => name) : node.using_columns;
  if (node.ref_type === 'NATURAL' && names.length === 0)
    throw errorAtNode(source, node, 'The sides of this NATURAL JOIN have no name in common. Use ON, or CROSS JOIN.');
  const find = ({ columns }: Relation, name: string, side: string): NamedColumn => {
    try {
      const column = onlyNamed(columns, name);
      if (column) return column;
      throw new BrasaError('analysis', `There is no column "${name}".`);
    } catch (error) {
      throw errorAtNode(source, node, `On the ${side} side of a join: ${messageOf(error)}`);
    }
  };
  return names.map((name) => [find(left, name, 'left'), find(right, name, 'right')]);
}
