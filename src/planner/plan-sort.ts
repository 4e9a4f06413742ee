import { arrayOf, BIGINT, BINARY } from '../base/data-type.js';
import { call, literal } from '../functions/build-scalar.js';
import { reference, type Scalar, type SortKey } from '../functions/scalar.js';
import type { SortNode } from '../logical/plan.js';
import { printSortKeys } from '../logical/print-scalar.js';
import { total } from './estimate.js';
import { type Partitioning, readBack, readMerged, readSlices, write } from './exchange.js';
import { ANY, type Demand, type Flow, isSingle, pipe } from './flow.js';
import { aggregated } from './plan-aggregate.js';
import type { Planning } from './planning.js';
import { measure, probe, sortKeyBytes } from './probe.js';

const SAMPLES_PER_BUCKET = 60;
/** With few buckets, one that is a tenth too large keeps the other slots idle for long. */
const MIN_SAMPLES = 4000;
const MIN_SAMPLES_PER_TASK = 20;
/** Any prefix of a key is as good a boundary as the key. */
const MAX_BOUNDARY_BYTES = 128;

/** Gives each task a range of keys, so that the tasks' outputs are in order one after the other. */
export async function planSort({ input, keys }: SortNode, planning: Planning, demand: Demand): Promise<Flow> {
  const { sizing } = planning;
  const sorted = (flow: Flow): Flow => pipe(flow, { kind: 'sort', keys }, { stable: true });
  let flow = await planning.lower(input, ANY);
  if (isSingle(flow) && (sizing.forced.partitions ?? 1) === 1) return sorted(flow);

  // Sampling reads the input twice. Anything costlier than a scan is materialized first, which also measures it.
  if (keys.length === 0 || !isMereReading(flow) || sizing.buckets(flow.estimate.bytes, false) === 1) {
    const written = await write(flow, planning);
    if (keys.length === 0 || sizing.buckets(written.size.bytes, demand.parallel) === 1)
      return sorted(readSlices(written, [{}]));
    flow = readBack(written, planning, ANY);
  }
  const partitioning = await byRange(flow, keys, sizing.buckets(flow.estimate.bytes, demand.parallel), planning);
  return sorted(readMerged(await write(flow, planning, partitioning), planning, demand));
}

function isMereReading({ operator }: Flow): boolean {
  let below = operator;
  while (below.kind === 'project' || below.kind === 'filter') below = below.input;
  return below.kind === 'scan' || below.kind === 'read' || below.kind === 'range';
}

async function byRange(flow: Flow, keys: readonly SortKey[], count: number, planning: Planning): Promise<Partitioning> {
  const key = sortKeyBytes(keys);
  const wanted = Math.max(MIN_SAMPLES, SAMPLES_PER_BUCKET * count);
  const perTask = Math.max(MIN_SAMPLES_PER_TASK, Math.ceil(wanted / flow.tasks.length));
  const sampling = aggregated(
    flow,
    'partial',
    [],
    [
      measure('rows', BIGINT)`count(*)`,
      measure('sample', arrayOf(BINARY))`arg_min(${key}[1:${MAX_BOUNDARY_BYTES}], random(), ${perTask})`,
    ],
  );
  const samples = (await probe<[number, Uint8Array[] | null]>(sampling, 'Sample sort keys', planning))
    .flatMap(([rows, sample]) => sample?.map((bytes) => ({ bytes, weight: rows / sample.length })) ?? [])
    .sort((a, b) => Buffer.compare(a.bytes, b.bytes));

  const share = total(samples.map(({ weight }) => weight)) / count;
  const boundaries: string[] = [];
  let before = 0;
  for (const { bytes, weight } of samples) {
    const boundary = Buffer.from(bytes).toString('hex');
    const isDue = before >= share * (boundaries.length + 1) && boundaries.length < count - 1;
    if (isDue && boundary !== boundaries.at(-1)) boundaries.push(boundary);
    before += weight;
  }
  return { bucket: search(key, boundaries), count, label: `by range of [${printSortKeys(keys)}]` };
}

/** The number of boundaries at or below the key. The list has one element, and is there to compute the key only once. */
function search(key: Scalar, boundaries: readonly string[]): Scalar {
  const probed = reference({ id: 0, name: 'key', type: BINARY });
  const within = (low: number, high: number): Scalar => {
    if (low === high) return literal(String(low), BIGINT);
    const middle = (low + high) >> 1;
    const boundary = literal(boundaries[middle] ?? '', BINARY);
    return call(
      'bucket',
      BIGINT,
    )`CASE WHEN ${probed} < ${boundary} THEN ${within(low, middle)} ELSE ${within(middle + 1, high)} END`;
  };
  return call('bucket', BIGINT)`list_transform([${key}], lambda ${probed}: ${within(0, boundaries.length)})[1]`;
}
