import { BIGINT } from '../base/data-type.js';
import { call } from '../functions/build-scalar.js';
import { reference } from '../functions/scalar.js';
import { columnsOf, type MapBatchesNode, newAttribute, type Plan, type UdfNode } from '../logical/plan.js';
import { readEachBucket, readTasks, write } from './exchange.js';
import { type Demand, type Flow, isSingle, pipe } from './flow.js';
import { numbered } from './plan-repartition.js';
import type { Planning } from './planning.js';
import { without } from './probe.js';

/** Fewer rows than this are not worth the stages that share them out. */
const FEW_ROWS = 256;

export async function planUserCode(node: UdfNode | MapBatchesNode, planning: Planning, demand: Demand): Promise<Flow> {
  const input = await planning.lower(node.input, { ...demand, parallel: true });
  const stays = !isSingle(input) || input.userCode || planning.sizing.slots === 1 || hasChosenTasks(node.input);
  const flow = stays ? input : await shareOut(input, planning);
  const { hash } = node.kind === 'udf' ? node.value.code : node.code;
  return {
    ...pipe(flow, { ...node, columns: columnsOf(node) }),
    tasks: flow.tasks.map((inputs) => [...inputs, { kind: 'blob', hash }]),
    clusters: node.kind === 'udf' ? flow.clusters : [],
    userCode: true,
  };
}

function hasChosenTasks(plan: Plan): boolean {
  if (plan.kind === 'repartition') return plan.count !== undefined;
  return 'input' in plan && hasChosenTasks(plan.input);
}

/** Cuts one task's rows into a run for each slot, so that they keep their order. */
async function shareOut(single: Flow, planning: Planning): Promise<Flow> {
  const { operator } = single;
  if (operator.kind === 'limit' && (operator.count ?? FEW_ROWS) < FEW_ROWS) return single;
  const flow = operator.kind === 'read' ? single : readTasks(await write(single, planning), [[0, 1]]);
  if (flow.estimate.rows < FEW_ROWS) return flow;
  const count = planning.sizing.slots;
  const rowId = newAttribute('row', BIGINT);
  const runRows = Math.ceil(flow.estimate.rows / count);
  const bucket = call('bucket', BIGINT)`least((${reference(rowId)} - 1) // ${runRows}, ${count - 1})`;
  const written = await write(numbered(flow, rowId), planning, { bucket, count, label: 'in runs' });
  const keys = [{ value: reference(rowId), descending: false, nullsFirst: true }];
  return without(pipe(readEachBucket(written), { kind: 'sort', keys }, { stable: true }), [rowId]);
}
