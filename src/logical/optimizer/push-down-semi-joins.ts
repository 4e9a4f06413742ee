import { canFail, usesOnly } from '../../functions/scalar.js';
import { columnsOf, type JoinNode, type Plan } from '../plan.js';
import { estimateRows, type LeafRows } from './row-estimates.js';

/** Applies SQL's `x IN (subquery)` to the table that has `x`, before that is joined, if the subquery is the smaller. */
export function pushDownSemiJoins(plan: Plan, leafRows: LeafRows): Plan {
  if (plan.kind !== 'join' || plan.type !== 'semi' || plan.conditions.length > 0) return plan;
  if (plan.keys.length === 0 || plan.keys.some((key) => canFail(key.left))) return plan;
  return belowJoins(plan, plan.left, leafRows) ?? plan;
}

/** `plan` with the semi join beneath one of its joins, if it can go there. */
function belowJoins(semi: JoinNode, plan: Plan, leafRows: LeafRows): Plan | undefined {
  if (plan.kind === 'filter' || (plan.kind === 'project' && plan.add.length === 0)) {
    const input = belowJoins(semi, plan.input, leafRows);
    return input && { ...plan, input };
  }
  if (plan.kind !== 'join' || plan.type !== 'inner' || !plan.movable) return undefined;
  const side = (['left', 'right'] as const).find((each) =>
    semi.keys.every((key) => usesOnly(key.left, columnsOf(plan[each]))),
  );
  if (!side || estimateRows(semi.right, leafRows) > estimateRows(plan[side], leafRows)) return undefined;
  return { ...plan, [side]: belowJoins(semi, plan[side], leafRows) ?? { ...semi, left: plan[side] } };
}
