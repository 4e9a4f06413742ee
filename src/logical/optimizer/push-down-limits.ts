import type { Plan } from '../plan.js';

/** Moves a limit below projections and UDFs, where it may meet a sort and make a top-n of it. Two limits become one. */
export function pushDownLimits(limit: Plan): Plan {
  if (limit.kind !== 'limit') return limit;
  const { input } = limit;
  if (input.kind === 'limit') {
    const counts = [limit.count, input.count === null ? null : Math.max(0, input.count - limit.offset)];
    const known = counts.filter((count) => count !== null);
    return { ...input, count: known.length > 0 ? Math.min(...known) : null, offset: input.offset + limit.offset };
  }
  return input.kind === 'project' || input.kind === 'udf'
    ? { ...input, input: pushDownLimits({ ...limit, input: input.input }) }
    : limit;
}
