import { literal } from '../../functions/build-scalar.js';
import { type Attribute, reference, type SortKey } from '../../functions/scalar.js';
import { sameValues } from '../../logical/join-keys.js';
import {
  type AggregateNode,
  addColumns,
  columnsOf,
  type JoinNode,
  newAttributes,
  type Plan,
  type UnionNode,
} from '../../logical/plan.js';
import { NeedsOneTask } from './context.js';
import { freeColumns, renamed, renamingOf } from './copy-plan.js';
import { define, either, joined, limitEach } from './plans.js';

/** Rows, each with the outer values that it belongs to. */
export interface PerValue {
  readonly plan: Plan;
  readonly values: readonly Attribute[];
}

/** The outer columns that a subquery uses, and a maker of plans of their distinct values. */
export interface Domain {
  readonly outer: readonly Attribute[];
  distinct(): PerValue;
}

/** The aggregates that are not null over no rows. */
const ZERO_WHEN_EMPTY = new Set(['count', 'approx_count_distinct', 'regr_count', 'entropy']);

export function dependsOn(plan: Plan, outer: readonly Attribute[]): boolean {
  return freeColumns(plan).some(({ id }) => outer.some((column) => column.id === id));
}

/** Computes a correlated plan for all outer values at once, by joining them in below its lowest use of them. */
export function decorrelate(plan: Plan, domain: Domain): PerValue {
  if (!dependsOn(plan, domain.outer)) {
    const { plan: distinct, values } = domain.distinct();
    return { plan: joined('inner', plan, distinct), values };
  }
  if (plan.kind === 'join') return decorrelateJoin(plan, domain);
  if (plan.kind === 'union') return decorrelateUnion(plan, domain);
  if (!('input' in plan)) throw new NeedsOneTask('this correlated subquery');

  const sort = plan.kind === 'limit' ? sortBelow(plan.input) : [];
  const { plan: input, values } = decorrelate(plan.input, domain);
  const renaming = renamingOf(domain.outer, values);
  const node = renamed({ ...plan, input }, renaming);
  const by = values.map(reference);
  switch (node.kind) {
    case 'project':
      return { plan: { ...node, keep: columnsOf(input) }, values };
    case 'sort':
      return { plan: input, values };
    case 'limit':
      return { plan: limitEach(input, by, renamed(sort, renaming), node), values };
    case 'window': {
      const partitionBy = [...by, ...node.partitionBy];
      const functions = node.functions.map(({ column, value }) => ({
        column,
        value: { ...value, over: { orderBy: [], ...value.over, partitionBy } },
      }));
      return { plan: { ...node, partitionBy, functions }, values };
    }
    case 'aggregate': {
      const grouped = { ...node, keys: [...values, ...node.keys] };
      if (node.keys.length > 0) return { plan: grouped, values };
      const all = domain.distinct();
      const padded = padAggregate(grouped, (groups) =>
        joined('left', all.plan, groups, sameValues(all.values, values)),
      );
      return { plan: padded, values: all.values };
    }
    default:
      return { plan: node, values };
  }
}

/** For an outer join that supplies groups which had no rows: their counts must be 0, and not null. */
export function padAggregate(node: AggregateNode, join: (groups: Plan) => Plan): Plan {
  const counts = node.aggregates.filter(({ value }) => ZERO_WHEN_EMPTY.has(value.name)).map(({ column }) => column);
  const raw = newAttributes(counts);
  const aggregates = node.aggregates.map(({ column, value }) => ({
    column: raw[counts.indexOf(column)] ?? column,
    value,
  }));
  const input = join({ ...node, aggregates });
  const add = counts.map((column, i) => ({
    column,
    value: either(reference(raw[i] as Attribute), literal('0', column.type)),
  }));
  return addColumns(input, add);
}

function sortBelow(plan: Plan): readonly SortKey[] {
  if (plan.kind === 'sort') return plan.keys;
  return plan.kind === 'project' || plan.kind === 'filter' || plan.kind === 'limit' ? sortBelow(plan.input) : [];
}

function decorrelateJoin(join: JoinNode, domain: Domain): PerValue {
  const { type } = join;
  const onRight = type === 'right' || type === 'full' || dependsOn(join.right, domain.outer);
  const onLeft = type === 'inner' || type === 'right' ? !onRight || dependsOn(join.left, domain.outer) : true;
  const left = onLeft ? decorrelate(join.left, domain) : undefined;
  const right = onRight ? decorrelate(join.right, domain) : undefined;
  const { values } = (type === 'right' ? right : (left ?? right)) as PerValue;
  const conditions = renamed(join.conditions, renamingOf(domain.outer, values));
  const keys = [
    ...join.keys.map((key) => ({
      ...key,
      left: renamed(key.left, renamingOf(domain.outer, left?.values ?? values)),
      right: renamed(key.right, renamingOf(domain.outer, right?.values ?? values)),
    })),
    ...(left && right ? sameValues(left.values, right.values) : []),
  ];
  const plan = { ...join, conditions, keys, left: left?.plan ?? join.left, right: right?.plan ?? join.right };
  if (type !== 'full' || !right) return { plan, values };
  const merged = define(
    plan,
    sameValues(values, right.values).map((key) => either(key.left, key.right)),
  );
  return { plan: merged.plan, values: merged.attributes };
}

function decorrelateUnion(union: UnionNode, domain: Domain): PerValue {
  const values = newAttributes(domain.outer);
  const branches = union.branches.map((branch) => {
    const own = decorrelate(branch.plan, domain);
    return { plan: own.plan, columns: [...branch.columns, ...own.values] };
  });
  return { plan: { ...union, columns: [...union.columns, ...values], branches }, values };
}
