import { BIGINT } from '../base/data-type.js';
import { call } from '../functions/build-scalar.js';
import type { Scalar } from '../functions/scalar.js';
import { printScalars } from '../logical/print-scalar.js';
import type { Operator } from '../operators/operator.js';
import type { BlockRead, BlockSize, Span, TaskInput } from '../scheduler/stage.js';
import { measured } from './estimate.js';
import { type Demand, type Flow, isClusteredBy, isSingle, planStage, startFlow } from './flow.js';
import { packUpTo } from './pack.js';
import type { PlannerHost, Written } from './planning.js';

/** How rows are assigned to buckets. */
export interface Partitioning {
  readonly bucket: Scalar;
  readonly count: number;
  readonly label: string;
}

export function byHash(keys: readonly Scalar[], count: number): Partitioning {
  // Hashed twice, or each task's hash table would get keys that agree in the very bits it uses.
  const bucket = call('bucket', BIGINT, { total: true })`hash(hash(${keys})) % ${count}`;
  return { bucket, count, label: `by hash of [${printScalars(keys)}]` };
}

/** Ends a stage and runs it. Without a partitioning, each task writes one block. */
export async function write(flow: Flow, host: PlannerHost, partitioning?: Partitioning): Promise<Written> {
  const shuffle = partitioning && partitioning.count > 1 ? partitioning : undefined;
  const label = shuffle ? `Exchange ${shuffle.label} into ${shuffle.count}` : 'Gather';
  const buckets = shuffle?.count;
  const planned = planStage(flow, { kind: 'blocks', bucket: shuffle?.bucket, buckets, label }, buckets);
  const stage = await host.run(planned);
  const { columns } = flow.operator;
  const size = measured(
    stage.tasks.flatMap((task) => task.blocks),
    columns,
  );
  // Several threads write rows to buckets in no fixed order.
  const stable = flow.stable && !(shuffle && planned.wide);
  return { kind: 'written', stage, columns, buckets: planned.buckets, size, stable, clusters: flow.clusters };
}

export type Slice = Omit<BlockRead, 'stage'>;

export function blocksOf(written: Written, slice: Slice = {}): TaskInput {
  return { kind: 'blocks', reads: [{ stage: written.stage.id, ...slice }] };
}

export function readOperator({ stage, columns }: Written, broadcast = false): Operator {
  const from = columns.map((column) => ({ column, from: column }));
  return { kind: 'read', label: `stage ${stage.id}`, columns, from, broadcast };
}

/** A task for each slice. */
export function readSlices(written: Written, slices: readonly Slice[]): Flow {
  const tasks = slices.map((slice) => [blocksOf(written, slice)]);
  return startFlow(readOperator(written), tasks, written.size, written.stable);
}

export function readEachBucket(written: Written): Flow {
  const slices = Array.from({ length: written.buckets }, (_, i): Slice => ({ buckets: [i, i + 1] }));
  return readSlices(written, slices);
}

/** Keeps the rows of each writing task together, and in their order. */
export function readTasks(written: Written, spans: readonly Span[]): Flow {
  const slices = spans.map((tasks) => ({ tasks }));
  return { ...readSlices(written, slices), clusters: written.clusters };
}

export function perBucket(written: Written, unit: 'rows' | 'bytes'): number[] {
  const sums = new Array<number>(written.buckets).fill(0);
  for (const block of written.stage.tasks.flatMap((task) => task.blocks))
    sums[block.bucket] = (sums[block.bucket] ?? 0) + measured([block], written.columns)[unit];
  return sums;
}

export function perTask(written: Written, keep: (block: BlockSize) => boolean = () => true): number[] {
  return written.stage.tasks.map((task) => measured(task.blocks.filter(keep), written.columns).bytes);
}

/** Reads buckets in order, with small neighbours merged. */
export function readMerged(written: Written, host: PlannerHost, demand: Demand): Flow {
  const limit = host.sizing.taskBytes(written.size.bytes, demand.parallel);
  const slices = packUpTo(perBucket(written, 'bytes'), limit).map((buckets) => ({ buckets }));
  return readSlices(written, slices);
}

/** Reads a stage's rows back much as they were spread, with small neighbours merged. */
export function readBack(written: Written, host: PlannerHost, demand: Demand): Flow {
  return readTasks(written, packUpTo(perTask(written), host.sizing.taskBytes(written.size.bytes, demand.parallel)));
}

/** Whether rows that agree on `keys` must still be brought together. Forced partitions are honoured even by one task. */
export function needsExchange(flow: Flow, keys: readonly Scalar[], host: PlannerHost): boolean {
  if (keys.length === 0) return !isSingle(flow);
  return !isClusteredBy(flow, keys) && (!isSingle(flow) || (host.sizing.forced.partitions ?? 1) > 1);
}

/** Brings rows that agree on `keys` together; with no keys, all rows. */
export async function cluster(flow: Flow, keys: readonly Scalar[], host: PlannerHost, demand: Demand): Promise<Flow> {
  if (keys.length === 0) return readSlices(await write(flow, host), [{}]);
  const written = await write(flow, host, byHash(keys, host.sizing.buckets(flow.estimate.bytes, demand.parallel)));
  return { ...readMerged(written, host, demand), clusters: [keys] };
}
