import { BIGINT } from '../base/data-type.js';
import { call } from '../functions/build-scalar.js';
import { type Attribute, reference } from '../functions/scalar.js';
import { newAttribute, type RepartitionNode } from '../logical/plan.js';
import { byHash, cluster, readEachBucket, readTasks, write } from './exchange.js';
import { ANY, type Demand, type Flow, inline, isSingle, pipe } from './flow.js';
import { packInto } from './pack.js';
import type { PlannerHost, Planning } from './planning.js';
import { without } from './probe.js';

export async function planRepartition(node: RepartitionNode, planning: Planning, demand: Demand): Promise<Flow> {
  const { keys, mergeOnly } = node;
  const flow = await planning.lower(node.input, ANY);
  if (keys.length > 0 && node.count === undefined) return cluster(flow, keys, planning, demand);
  const count = node.count ?? planning.sizing.buckets(flow.estimate.bytes, true);
  if (mergeOnly || count === 1) {
    if (isSingle(flow) || flow.tasks.length <= count) return flow;
    return readTasks(
      await write(flow, planning),
      packInto(
        flow.tasks.map(() => 1),
        count,
      ),
    );
  }
  if (keys.length === 0) return roundRobin(flow, count, planning);
  return { ...readEachBucket(await write(flow, planning, byHash(keys, count))), clusters: [keys] };
}

async function roundRobin(flow: Flow, count: number, host: PlannerHost): Promise<Flow> {
  const rowId = newAttribute('row', BIGINT);
  // Each task starts at another bucket, so that many small tasks still fill the buckets evenly.
  const bucket = call('bucket', BIGINT)`(${reference(rowId)} + (${reference(rowId)} >> 40)) % ${count}`;
  const written = await write(numbered(flow, rowId), host, { bucket, count, label: 'in turn' });
  return without(readEachBucket(written), [rowId]);
}

export function numbered(flow: Flow, column: Attribute): Flow {
  const columns = [...flow.operator.columns, column];
  const piped = pipe(flow, { kind: 'rowId', column, inputIsStable: flow.stable, columns });
  return { ...piped, tasks: flow.tasks.map((inputs, index) => [...inputs, inline(index)]) };
}
