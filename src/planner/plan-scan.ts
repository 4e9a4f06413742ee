import { MB } from '../base/size.js';
import type { ScanPlan } from '../connectors/connector.js';
import type { RangeNode, ScanNode } from '../logical/plan.js';
import type { RangePart } from '../operators/range.js';
import { reshaped, total } from './estimate.js';
import { type Demand, type Flow, inline, startFlow } from './flow.js';
import { packUpTo, packWithin } from './pack.js';
import type { PlannerHost } from './planning.js';

export async function planScan(node: ScanNode, host: PlannerHost, demand: Demand): Promise<Flow> {
  const { columns, filters, label } = node;
  const source = await host.source(node.source);
  const cut = (splitBytes: number): Promise<ScanPlan> => source.plan({ columns, filters, splitBytes });
  const sizes = ({ splits }: ScanPlan): number[] => splits.map(({ bytes }) => bytes);

  const forced = host.sizing.forced.splitBytes;
  let plan = await cut(forced ?? Number.POSITIVE_INFINITY);
  const bytes = total(sizes(plan));
  const cap = plan.maxTaskBytes ?? Number.POSITIVE_INFINITY;
  const count = forced === undefined ? host.sizing.scanTasks(bytes, demand.parallel, cap) : 1;
  if (count > 1) plan = await cut(Math.max(1, Math.ceil(bytes / count)));
  const spans = forced === undefined ? packWithin(sizes(plan), count, cap) : packUpTo(sizes(plan), forced);

  host.onScan?.(label, plan);
  const { reader, settings, splits } = plan;
  return startFlow(
    { kind: 'scan', source: node.source, label, columns, filters, reader, settings },
    spans.map(([start, end]) => [inline(splits.slice(start, end).map(({ part }) => part))]),
    plan.estimate ?? reshaped(source.estimate, source.schema, columns, 1),
  );
}

const BYTES_PER_NUMBER = 8;
/** The kernel counts on one thread, so a longer range is shared out even on one executor. */
const LONG_RANGE_BYTES = 16 * MB;

export function planRange({ column, start, step, count }: RangeNode, { sizing }: PlannerHost, demand: Demand): Flow {
  const bytes = count * BYTES_PER_NUMBER;
  const { splitBytes } = sizing.forced;
  const wanted = splitBytes
    ? Math.ceil(bytes / splitBytes)
    : sizing.scanTasks(bytes, demand.parallel || bytes > LONG_RANGE_BYTES);
  const parts = Math.max(1, Math.min(wanted, count));
  const edge = (index: number): number => Number((BigInt(count) * BigInt(index)) / BigInt(parts));
  const tasks = Array.from({ length: parts }, (_, i) => [
    inline({ start: start + edge(i) * step, count: edge(i + 1) - edge(i) } satisfies RangePart),
  ]);
  return startFlow({ kind: 'range', columns: [column], step }, tasks, { rows: count, bytes });
}
