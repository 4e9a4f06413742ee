import { conjunctsOf } from '../../functions/build-scalar.js';
import { type Attribute, canFail, referencesOf, type Scalar, usesOnly } from '../../functions/scalar.js';
import { columnsOf, type JoinKey, type Plan } from '../../logical/plan.js';
import type { Context } from './context.js';
import { copyPlan, freeColumns, reusable } from './copy-plan.js';
import { decorrelate, dependsOn } from './decorrelate.js';
import { filtered, sameValues } from './plans.js';

/** An outer plan and a subquery that no longer depends on it, with the terms on which their rows belong together. */
export interface SubqueryJoin {
  readonly left: Plan;
  readonly right: Plan;
  readonly keys: readonly JoinKey[];
  readonly conditions: readonly Scalar[];
}

/** `keysOnly` is for a caller that groups the subquery's rows before it joins them. */
export function subqueryJoin(outer: Plan, inner: Plan, keysOnly: boolean, context: Context): SubqueryJoin {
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
  return { left, right: plan, keys: sameValues(used, values), conditions: [] };
}

/** The common form, in which only conditions that can be lifted out of the subquery use the outer row. */
function directJoin(outer: Plan, inner: Plan): SubqueryJoin | undefined {
  const own = columnsOf(outer);
  const lifted: Scalar[] = [];
  const right = liftConditions(inner, own, lifted);
  if (dependsOn(right, own)) return undefined;
  const keys = lifted.map((condition) => keyOf(condition, own, columnsOf(right)));
  const conditions = lifted.filter((_, i) => !keys[i]);
  return { left: outer, right, keys: keys.filter((key) => key !== undefined), conditions };
}

function liftConditions(plan: Plan, outer: readonly Attribute[], lifted: Scalar[]): Plan {
  const lift = (input: Plan): Plan => liftConditions(input, outer, lifted);
  const isCorrelated = (condition: Scalar): boolean => referencesOf(condition).some((used) => usesOnly(used, outer));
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

function keyOf(condition: Scalar, left: readonly Attribute[], right: readonly Attribute[]): JoinKey | undefined {
  if (condition.kind !== 'call' || (condition.name !== 'eq' && condition.name !== 'eqNullSafe')) return undefined;
  const [a, b] = condition.args as [Scalar, Scalar];
  const nullSafe = condition.name === 'eqNullSafe';
  const isKey = (key: JoinKey): boolean =>
    usesOnly(key.left, left) && usesOnly(key.right, right) && referencesOf(key.right).length > 0;
  return [
    { left: a, right: b, nullSafe },
    { left: b, right: a, nullSafe },
  ].find(isKey);
}
