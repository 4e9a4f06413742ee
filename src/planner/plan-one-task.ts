import type { OneTaskNode } from '../logical/plan.js';
import type { OperatorOf } from '../operators/operator.js';
import { combined, rowBytes } from './estimate.js';
import { cluster } from './exchange.js';
import { ANY, type Flow, isSingle, startFlow } from './flow.js';
import type { Planning } from './planning.js';

export async function planOneTask(node: OneTaskNode, planning: Planning): Promise<Flow> {
  const flows: Flow[] = [];
  const branches: OperatorOf<'oneTask'>['branches'][number][] = [];
  for (const { plan, columns } of node.branches) {
    const spread = await planning.lower(plan, ANY);
    // The query may read an input many times, and user code must run once.
    const flow = isSingle(spread) && !spread.userCode ? spread : await cluster(spread, [], planning, ANY);
    flows.push(flow);
    branches.push({ input: flow.operator, columns });
  }
  const estimate = combined([{ rows: 1, bytes: rowBytes(node.columns) }, ...flows.map((flow) => flow.estimate)]);
  const inputs = flows.flatMap((flow) => flow.tasks.flat());
  return startFlow({ ...node, branches }, [inputs], estimate, node.reason === undefined);
}
