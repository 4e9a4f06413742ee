import type { UnionNode } from '../logical/plan.js';
import type { OperatorOf } from '../operators/operator.js';
import { combined } from './estimate.js';
import { type Demand, type Flow, inline, isSingle } from './flow.js';
import type { Planning } from './planning.js';

/** The branches' tasks, one after the other; or one task, where each branch is one. */
export async function planUnion(node: UnionNode, planning: Planning, demand: Demand): Promise<Flow> {
  const flows: Flow[] = [];
  const branches: OperatorOf<'union'>['branches'][number][] = [];
  for (const { plan, columns } of node.branches) {
    const flow = await planning.lower(plan, demand);
    flows.push(flow);
    branches.push({ input: flow.operator, columns });
  }
  const estimate = combined(flows.map((flow) => flow.estimate));
  const fused = flows.every(isSingle) && !demand.parallel && planning.sizing.takesWhole(estimate.bytes);
  return {
    operator: { kind: 'union', columns: node.columns, branches },
    tasks: fused
      ? [[inline(flows.map((_, index) => index)), ...flows.flatMap((flow) => flow.tasks.flat())]]
      : flows.flatMap((flow, index) => flow.tasks.map((inputs) => [inline([index]), ...inputs])),
    clusters: [],
    estimate,
    stable: flows.every((flow) => flow.stable),
    userCode: flows.some((flow) => flow.userCode),
  };
}
