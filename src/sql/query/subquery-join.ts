import { conjunctsOf } from '../../functions/build-scalar.js';
import { type Attribute, canFail, type Scalar } from '../../functions/scalar.js';
import { asKey, sameValues } from '../../logical/join-keys.js';
import { columnsOf, type JoinNode, type Plan } from '../../logical/plan.js';
import type { Context } from './context.js';
import { copyPlan, freeColumns, reusable } from './copy-plan.js';
import { decorrelate, dependsOn } from './decorrelate.js';
import { filtered, joined, usesAny } from './plans.js';

/**
 * The inner join of an outer plan with a subquery that no longer depends on it. `keysOnly` is for a caller that groups
 * the subquery's rows before it joins them.
 */
export function subqueryJoin(outer: Plan, inner: Plan, keysOnly: boolean, context: Context): JoinNode {
  const direct = directJoin(outer, inner);
  if (direct && !(keysOnly && direct.conditions.length > 0)) return direct;
  const own = columnsOf(outer);
  const used = freeColumns(inner).filter(({ id }) => own.some((column) => column.id === id));
  const left = reusable(outer, context);
  const { plan, values } = decorrelate(inner, {
    outer: used,
    distinct() {
      const [input, keys] = copyPlan(left, used);
      return { plan: { kind: 'aggregate', input, keys, aggregates: [] }, values: keys };
    },
  });
  return joined('inner', left, plan, sameValues(used, values));
}

/** The common form, in which only conditions that can be lifted out of the subquery use the outer row. */
function directJoin(outer: Plan, inner: Plan): JoinNode | undefined {
  const own = columnsOf(outer);
  const lifted: Scalar[] = [];
  const right = liftConditions(inner, own, lifted);
  if (dependsOn(right, own)) return undefined;
  const found = lifted.map((condition) => asKey(condition, own, columnsOf(right)));
  const keys = found.filter((key) => key !== undefined);
  const conditions = lifted.filter((_, i) => !found[i]);
  return joined('inner', outer, right, keys, conditions);
}

function liftConditions(plan: Plan, outer: readonly Attribute[], lifted: Scalar[]): Plan {
  const lift = (input: Plan): Plan => liftConditions(input, outer, lifted);
  const isCorrelated = (condition: Scalar): boolean => usesAny(condition, outer);
  const rest = (conditions: readonly Scalar[]): Scalar[] => {
    lifted.push(...conditions.filter(isCorrelated));
    return conditions.filter((condition) => !isCorrelated(condition));
  };
  if (!dependsOn(plan, outer)) return plan;
  switch (plan.kind) {
    case 'filter':
      return filtered(lift(plan.input), rest(conjunctsOf(plan.condition)));
    case 'sort':
      return lift(plan.input);
    case 'project':
      // A value that can fail must not be computed on rows that no outer row asks for.
      return plan.add.some(({ value }) => canFail(value)) ? plan : { ...plan, input: lift(plan.input) };
    case 'join':
      if (plan.type === 'inner')
        return { ...plan, left: lift(plan.left), right: lift(plan.right), conditions: rest(plan.conditions) };
      return plan.type === 'right' || plan.type === 'full' ? plan : { ...plan, left: lift(plan.left) };
    default:
      return plan;
  }
}
