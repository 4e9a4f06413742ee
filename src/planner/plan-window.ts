import { defined, type WindowNode } from '../logical/plan.js';
import { GROUPS_PER_ROW } from './estimate.js';
import { cluster, needsExchange } from './exchange.js';
import { ANY, type Demand, type Flow, pipe } from './flow.js';
import type { Planning } from './planning.js';

export async function planWindow(node: WindowNode, planning: Planning, demand: Demand): Promise<Flow> {
  const { partitionBy, functions, top } = node;
  let flow = await planning.lower(node.input, ANY);
  if (needsExchange(flow, partitionBy, planning)) {
    if (top) flow = pipe(flow, { kind: 'topRanks', ...top }, { rows: GROUPS_PER_ROW, stable: false });
    flow = await cluster(flow, partitionBy, planning, demand);
  }
  const columns = [...flow.operator.columns, ...defined(functions)];
  return pipe(flow, { kind: 'window', functions, columns }, { stable: false });
}
