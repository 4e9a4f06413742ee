import { reference, substitute } from '../functions/scalar.js';
import { defined, type StoredNode } from '../logical/plan.js';
import type { Operator } from '../operators/operator.js';
import { reshaped } from './estimate.js';
import { readBack } from './exchange.js';
import { type Demand, type Flow, startFlow } from './flow.js';
import type { Planning } from './planning.js';

export async function planStored(node: StoredNode, planning: Planning, demand: Demand): Promise<Flow> {
  const held = await planning.held(node.key);
  const columns = defined(node.columns);
  const operator: Operator = { kind: 'read', label: node.label, columns, from: node.columns, broadcast: false };
  if (held.kind === 'served') return startFlow(operator, [[{ kind: 'blob', hash: held.hash }]], held.size);
  const flow = readBack(held, planning, demand);
  const own = new Map(node.columns.map(({ column, from }) => [from.id, reference(column)]));
  return {
    ...flow,
    operator,
    clusters: flow.clusters.map((keys) => keys.map((key) => substitute(key, own))),
    estimate: reshaped(held.size, held.columns, columns, 1),
  };
}
