import type { Plan, Program } from '../plan.js';
import { extractUdfs } from './extract-udfs.js';
import { factorDisjunctions } from './factor-disjunctions.js';
import { limitRankedWindows } from './limit-ranked-windows.js';
import { mergeProjections } from './merge-projections.js';
import { mergeUnions } from './merge-unions.js';
import { orderJoins } from './order-joins.js';
import { pruneColumns } from './prune-columns.js';
import { pushDownFilters } from './push-down-filters.js';
import { pushDownLimits } from './push-down-limits.js';
import { pushDownSemiJoins } from './push-down-semi-joins.js';
import { removeNeedlessSorts } from './remove-needless-sorts.js';
import { estimateRows, type LeafRows } from './row-estimates.js';

type Rule = (program: Program, leafRows: LeafRows) => Program;

const RULES: readonly Rule[] = [
  onEachPlan(extractUdfs),
  // Early, so that the other rules work on what is used and no more.
  pruneColumns,
  onEachPlan(mergeUnions),
  onEachPlan(factorDisjunctions),
  onEachPlan(pushDownFilters),
  onEachPlan(pushDownSemiJoins),
  onEachPlan(orderJoins),
  // Again, for the conditions that the new order has moved.
  onEachPlan(pushDownFilters),
  onEachPlan(pushDownLimits),
  onEachPlan(removeNeedlessSorts),
  onEachPlan(limitRankedWindows),
  pruneColumns,
  onEachPlan(mergeProjections),
];

export function optimize(program: Program, known: LeafRows = () => 1): Program {
  const leafRows: LeafRows = (leaf) => {
    const shared = leaf.kind === 'stored' && program.shared.get(leaf.key);
    return shared ? estimateRows(shared, leafRows) : known(leaf);
  };
  return RULES.reduce((current, rule) => rule(current, leafRows), program);
}

function onEachPlan(rule: (plan: Plan, leafRows: LeafRows) => Plan): Rule {
  return ({ plan, shared, output }, leafRows) => ({
    plan: rule(plan, leafRows),
    shared: new Map([...shared].map(([key, subPlan]) => [key, rule(subPlan, leafRows)])),
    output,
  });
}
