import type { Plan, Program } from '../logical.js';
import { extractUdfs } from './extract-udfs.js';
import { limitRankedWindows } from './limit-ranked-windows.js';
import { mergeProjections } from './merge-projections.js';
import { mergeUnions } from './merge-unions.js';
import { pruneColumns } from './prune-columns.js';
import { pushDownFilters } from './push-down-filters.js';
import { pushDownLimits } from './push-down-limits.js';
import { removeNeedlessSorts } from './remove-needless-sorts.js';

type Rule = (program: Program) => Program;

const RULES: readonly Rule[] = [
  onEachPlan(extractUdfs),
  // Early, so that the other rules work on what is used and no more.
  pruneColumns,
  onEachPlan(mergeUnions),
  onEachPlan(pushDownFilters),
  onEachPlan(pushDownLimits),
  onEachPlan(removeNeedlessSorts),
  onEachPlan(limitRankedWindows),
  pruneColumns,
  onEachPlan(mergeProjections),
];

export function optimize(program: Program): Program {
  return RULES.reduce((current, rule) => rule(current), program);
}

function onEachPlan(rule: (plan: Plan) => Plan): Rule {
  return ({ plan, shared, output }) => ({
    plan: rule(plan),
    shared: new Map([...shared].map(([key, subPlan]) => [key, rule(subPlan)])),
    output,
  });
}
