import { conjunction, conjunctsOf, disjunction, disjunctsOf } from '../../functions/build-scalar.js';
import { canFail, type Scalar, sameScalar } from '../../functions/scalar.js';
import type { Plan } from '../plan.js';

/** Makes `a AND (b OR c)` of `(a AND b) OR (a AND c)`, so that `a` can become a join's key or reach a scan. */
export function factorDisjunctions(plan: Plan): Plan {
  if (plan.kind === 'join') return { ...plan, conditions: plan.conditions.flatMap(factor) };
  if (plan.kind !== 'filter') return plan;
  return { ...plan, condition: conjunction(conjunctsOf(plan.condition).flatMap(factor)) };
}

function factor(condition: Scalar): Scalar[] {
  const [first = [], ...others] = disjunctsOf(condition).map(conjunctsOf);
  const isIn = (terms: readonly Scalar[], term: Scalar): boolean => terms.some((other) => sameScalar(other, term));
  const common = first.filter((term) => !canFail(term) && others.every((terms) => isIn(terms, term)));
  if (others.length === 0 || common.length === 0) return [condition];
  const rests = [first, ...others].map((terms) => terms.filter((term) => !isIn(common, term)));
  return rests.some((terms) => terms.length === 0) ? common : [...common, disjunction(rests.map(conjunction))];
}
