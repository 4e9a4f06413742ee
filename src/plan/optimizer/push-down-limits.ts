import { type LimitNode, mapInputs, type Plan } from '../logical.js';

/** Moves a limit below projections, where it may meet a sort and make a top-n of it. */
export function pushDownLimits(plan: Plan): Plan {
  const current = mapInputs(plan, pushDownLimits);
  return current.kind === 'limit' ? sink(current) : current;
}

function sink(limit: LimitNode): Plan {
  const { input } = limit;
  return input.kind === 'project' ? { ...input, input: sink({ ...limit, input: input.input }) } : limit;
}
