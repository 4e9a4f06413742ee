import { BrasaError, must } from '../../base/errors.js';
import type { Address } from './client/access.js';
import { type Cluster, printPartition } from './client/cluster.js';
import { listOffsets, type TopicPartition } from './client/requests.js';
import type { KafkaOffsets } from './options.js';

/** A place in every partition. `latest` is before any open transaction, and `written` is after. */
export type Bound =
  'earliest' | 'latest' | 'written' | { readonly timeMs: number } | { readonly offsets: KafkaOffsets };

/** The offsets from `start`, up to but without `end`. Not each need have a record. */
export interface OffsetRange extends TopicPartition {
  readonly start: number;
  readonly end: number;
}

const [LATEST, EARLIEST, NONE] = [-1, -2, -1];

/** The offset of each of the partitions, in their order. */
export async function offsetsAt(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  bound: Bound,
): Promise<number[]> {
  if (typeof bound === 'string')
    return list(cluster, partitions, bound === 'earliest' ? EARLIEST : LATEST, bound === 'latest');
  if ('offsets' in bound) return givenOffsets(cluster, partitions, bound.offsets);
  // The end is asked for first, so that a record that arrives between the two is not passed over.
  const ends = await offsetsAt(cluster, partitions, 'latest');
  const found = await list(cluster, partitions, bound.timeMs, true);
  return found.map((offset, i) => (offset === NONE ? must(ends[i], 'an end') : offset));
}

export function offsetIn(offsets: KafkaOffsets, { topic, partition }: TopicPartition): number | undefined {
  return Object.hasOwn(offsets, topic) ? offsets[topic]?.[partition] : undefined;
}

export function deletedOffsets(of: TopicPartition, start: number, earliest: number): string {
  return `Offsets ${start} to ${earliest - 1} of ${printPartition(of)} were deleted before they were read.`;
}

export function shortPartition(of: TopicPartition, end: number, wanted: number): BrasaError {
  return new BrasaError(
    'input',
    `Offset ${wanted} lies past the end of ${printPartition(of)}, which is ${end}.\nIf the topic was made anew or lost records, start with a new checkpoint.`,
  );
}

async function givenOffsets(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  given: KafkaOffsets,
): Promise<number[]> {
  for (const [topic, offsets] of Object.entries(given))
    for (const partition of Object.keys(offsets)) await cluster.leader({ topic, partition: Number(partition) });
  const ends = await offsetsAt(cluster, partitions, 'written');
  return partitions.map((of, i) => {
    const [offset, end] = [offsetIn(given, of), must(ends[i], 'an end')];
    if (offset !== undefined && offset <= end) return offset;
    const fault = offset === undefined ? 'lack' : `have ${offset}, past the end at ${end}, for`;
    throw new BrasaError('usage', `The given offsets ${fault} ${printPartition(of)}.`);
  });
}

async function list(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  timestamp: number,
  committed: boolean,
): Promise<number[]> {
  const byLeader = new Map<string, { leader: Address; led: TopicPartition[] }>();
  for (const partition of partitions) {
    const leader = await cluster.leader(partition);
    const key = `${leader.host} ${leader.port}`;
    const group = byLeader.get(key) ?? { leader, led: [] };
    group.led.push(partition);
    byLeader.set(key, group);
  }
  const found = new Map<string, number>();
  const asked = [...byLeader.values()].map(({ leader, led }) =>
    cluster.send(leader, listOffsets(led, timestamp, committed)),
  );
  for (const { topic, partitions } of (await Promise.all(asked)).flatMap(({ responses }) => responses)) {
    for (const { partition, errorCode, offset } of partitions) {
      cluster.check(errorCode, printPartition({ topic, partition }));
      found.set(`${topic} ${partition}`, Number(offset));
    }
  }
  return partitions.map(({ topic, partition }) => must(found.get(`${topic} ${partition}`), 'an offset'));
}
