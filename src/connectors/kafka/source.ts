import { BrasaError, must } from '../../base/errors.js';
import { MB } from '../../base/size.js';
import type { SourceSpec } from '../../plan/source.js';
import type { DriverEnvironment, ScanPlan, Source } from '../connector.js';
import { Cluster, printPartition } from './client/cluster.js';
import { recordFields } from './columns.js';
import { RECORD_BYTES } from './fetch-range.js';
import { deletedOffsets, type OffsetRange, offsetsAt } from './offsets.js';
import type { ReaderSettings } from './reader.js';
import { parseBound, parseSubscription, type Subscription } from './subscription.js';

/** A task decodes on one thread, so a long backlog is shared out even on one executor. */
const MAX_TASK_BYTES = 128 * MB;

/** The source of one of a stream's batches, which needs no word from the brokers. */
export function rangesSpec(subscription: Subscription, ranges: readonly OffsetRange[]): SourceSpec {
  return { format: 'kafka', paths: [], options: { resolved: { subscription, ranges } } };
}

export async function openSource({ options }: SourceSpec, environment: DriverEnvironment): Promise<Source> {
  const resolved = options.resolved as { subscription: Subscription; ranges: OffsetRange[] } | undefined;
  if (resolved) return sourceOf(resolved.subscription, resolved.ranges);

  const subscription = parseSubscription(options, ['endingOffsets', 'endingTimestamp'], 'read.kafka');
  const { access, topics, failOnDataLoss } = subscription;
  const from = parseBound(options, 'starting', ['earliest'], topics);
  const to = parseBound(options, 'ending', ['latest'], topics);
  const cluster = new Cluster(access, 'input', environment);
  const findRanges = async (): Promise<OffsetRange[]> => {
    const partitions = await cluster.partitions(topics);
    const bounds = ['earliest', from, to, 'latest'] as const;
    const offsets: number[][] = [];
    for (const bound of bounds) offsets.push(await offsetsAt(cluster, partitions, bound));
    return partitions.map((of, i) => {
      const [earliest = 0, start = 0, end = 0, latest = 0] = offsets.map((each) => must(each[i], 'an offset'));
      if (to !== 'latest' && end < start)
        throw new BrasaError(
          'usage',
          `The range of ${printPartition(of)} ends at ${end}, before its start at ${start}.`,
        );
      if (!failOnDataLoss && start < earliest) environment.notice(deletedOffsets(of, start, earliest));
      return { ...of, start, end: Math.min(end, latest) };
    });
  };
  return sourceOf(subscription, await cluster.patiently(findRanges).finally(() => cluster.close()));
}

function sourceOf(subscription: Subscription, all: readonly OffsetRange[]): Source {
  const { label, access, failOnDataLoss, includeHeaders } = subscription;
  const ranges = all.filter(({ start, end }) => end > start);
  const rows = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
  return {
    label,
    schema: recordFields(includeHeaders),
    estimate: { rows, bytes: rows * RECORD_BYTES },
    async plan({ columns, splitBytes }): Promise<ScanPlan<ReaderSettings, OffsetRange>> {
      const most = Math.ceil(Math.min(splitBytes, MAX_TASK_BYTES) / RECORD_BYTES);
      return {
        reader: 'kafka',
        settings: { access, failOnDataLoss, columns: columns.map(({ name }) => name) },
        splits: ranges
          .flatMap((range) => cut(range, most))
          .map((part) => ({ bytes: (part.end - part.start) * RECORD_BYTES, part })),
        maxTaskBytes: MAX_TASK_BYTES,
      };
    },
  };
}

function cut(range: OffsetRange, most: number): OffsetRange[] {
  const length = range.end - range.start;
  const size = Math.ceil(length / Math.ceil(length / most));
  return Array.from({ length: Math.ceil(length / size) }, (_, i) => {
    const start = range.start + i * size;
    return { ...range, start, end: Math.min(start + size, range.end) };
  });
}
