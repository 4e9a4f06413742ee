import { conjunctsOf } from '../../functions/build-scalar.js';
import { type Scalar, sameScalar } from '../../functions/scalar.js';
import type { Plan, WindowNode } from '../plan.js';

const RANKINGS = new Set(['rowNumber', 'rank', 'denseRank']);

/** Marks a ranking window whose filter keeps only the first ranks, so that each task sends on only its own best rows. */
export function limitRankedWindows(plan: Plan): Plan {
  if (plan.kind !== 'filter' || plan.input.kind !== 'window') return plan;
  const window = plan.input;
  const top = conjunctsOf(plan.condition)
    .map((condition) => topOf(condition, window))
    .find(Boolean);
  return top ? { ...plan, input: { ...window, top } } : plan;
}

function topOf(condition: Scalar, window: WindowNode): WindowNode['top'] {
  const bound = upperBound(condition);
  const ranking = window.functions.find(({ column }) => column.id === bound?.id)?.value;
  if (!bound || !ranking) return undefined;
  // A ranking looks only at earlier rows. Any other function would miss the rows that were dropped.
  const alike = window.functions.every(
    ({ value }) => RANKINGS.has(value.name) && sameScalar({ ...ranking, over: value.over }, ranking),
  );
  return alike ? { ranking, count: bound.count } : undefined;
}

function upperBound(condition: Scalar): { id: number; count: number } | undefined {
  if (condition.kind !== 'call' || condition.args.length !== 2) return undefined;
  const flipped = condition.args[0]?.kind === 'literal';
  const [column, limit] = flipped ? condition.args.toReversed() : condition.args;
  if (column?.kind !== 'reference' || limit?.kind !== 'literal' || limit.value === null) return undefined;
  const slack = { eq: 0, [flipped ? 'gte' : 'lte']: 0, [flipped ? 'gt' : 'lt']: 1 }[condition.name];
  return slack === undefined ? undefined : { id: column.id, count: Number(limit.value) - slack };
}
