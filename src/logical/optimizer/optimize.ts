import { mapInputs, type Plan, type Program } from '../plan.js';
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
type Rewrite = (plan: Plan, leafRows: LeafRows) => Plan;

const RULES: readonly Rule[] = [
  onEachNode(extractUdfs),
  // Early, so that the other rules work on what is used and no more.
  pruneColumns,
  onEachNode(mergeUnions),
  onEachNode(factorDisjunctions),
  onEachPlan(pushDownFilters),
  onEachNode(pushDownSemiJoins),
  onEachPlan(orderJoins),
  // Again, for the conditions that the new order has moved.
  onEachPlan(pushDownFilters),
  onEachNode(pushDownLimits),
  onEachPlan(removeNeedlessSorts),
  onEachNode(limitRankedWindows),
  pruneColumns,
  onEachNode(mergeProjections),
];

export function optimize(program: Program, known: LeafRows = () => 1): Program {
  const leafRows: LeafRows = (leaf) => {
    const shared = leaf.kind === 'stored' && program.shared.get(leaf.key);
    return shared ? estimateRows(shared, leafRows) : known(leaf);
  };
  return RULES.reduce((current, rule) => rule(current, leafRows), program);
}

function onEachPlan(rule: Rewrite): Rule {
  return ({ plan, shared, output }, leafRows) => ({
    plan: rule(plan, leafRows),
    shared: new Map([...shared].map(([key, subPlan]) => [key, rule(subPlan, leafRows)])),
    output,
  });
}

/** From the leaves up, so that the rule sees a node whose inputs are rewritten already. */
function onEachNode(rule: Rewrite): Rule {
  const visit: Rewrite = (plan, leafRows) => {
    const node = mapInputs(plan, (input) => visit(input, leafRows));
    return rule(node, leafRows);
  };
  return onEachPlan(visit);
}
