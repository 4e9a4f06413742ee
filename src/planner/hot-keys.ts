import { BIGINT } from '../base/data-type.js';
import { reference, type Scalar } from '../functions/scalar.js';
import { type JoinNode, keepsRight, type Side } from '../logical/plan.js';
import { total } from './estimate.js';
import { perBucket, perTask, readSlices } from './exchange.js';
import { type Flow, pipe } from './flow.js';
import { isPreserved, OTHER, type Sides } from './join-flow.js';
import { packInto } from './pack.js';
import { aggregated } from './plan-aggregate.js';
import type { PlannerHost, Written } from './planning.js';
import { measure, probe, sortKeyBytes, withValue } from './probe.js';

export interface HotKey {
  /** The key's `identity`, in hex. */
  readonly key: string;
  /** The side that has the many rows. */
  readonly side: Side;
  readonly rows: number;
}

export interface Skew {
  readonly buckets: readonly number[];
  readonly keys: readonly HotKey[];
  /** The rows that a task of the join should read. */
  readonly taskRows: number;
}

const MAX_HOT_KEYS = 64;
/** Fewer rows are joined before a second shuffle could start. Forced partitions ask for the real plan on any input. */
const MIN_SKEWED_ROWS = { usual: 1000, forced: 16 };

/** Equal exactly where the keys are. A hash would not do: a copied row must be certain to find its match. */
export function identity(node: JoinNode, side: Side): Scalar {
  return sortKeyBytes(node.keys.map((key) => ({ value: key[side], descending: false, nullsFirst: true })));
}

/** Finds the buckets that stand out, and then the keys in them that are the cause. */
export async function findSkew(node: JoinNode, written: Sides<Written>, host: PlannerHost): Promise<Skew | undefined> {
  const rows = { left: perBucket(written.left, 'rows'), right: perBucket(written.right, 'rows') };
  const both = rows.left.map((own, bucket) => own + (rows.right[bucket] ?? 0));
  const usual = median(both);
  const taskRows = Math.max(usual, total(both) / (2 * both.length), 1);
  const least = Math.max(usual / 2, MIN_SKEWED_ROWS[host.sizing.forced.partitions ? 'forced' : 'usual']);

  const buckets = new Set<number>();
  const found: HotKey[] = [];
  for (const side of ['left', 'right'] as const) {
    if (!canSpread(side, node)) continue;
    const limit = Math.max(2 * median(rows[side]), (1.5 * written[side].size.rows) / both.length, least);
    const skewed = rows[side].flatMap((count, bucket) => (count > limit ? [bucket] : []));
    if (skewed.length === 0) continue;
    const counts = await commonKeys(readSkewed(written[side], skewed, host), identity(node, side), host);
    for (const [key, count] of counts) if (count > taskRows / 4) found.push({ key, side, rows: count });
    for (const bucket of skewed) buckets.add(bucket);
  }
  // A key that is hot on both sides is spread on the heavier.
  const keys = found
    .sort((a, b) => b.rows - a.rows || a.key.localeCompare(b.key))
    .filter(({ key }, index, all) => all.findIndex((other) => other.key === key) === index)
    .slice(0, MAX_HOT_KEYS);
  return keys.length > 0 ? { buckets: [...buckets].sort((a, b) => a - b), keys, taskRows } : undefined;
}

/** Reads some buckets with as many tasks as there are slots, if as many tasks wrote them. */
export function readSkewed(written: Written, buckets: readonly number[], host: PlannerHost): Flow {
  const bytes = perTask(written, ({ bucket }) => buckets.includes(bucket));
  const tasks = packInto(bytes, host.sizing.slots).map((span) => {
    const reads = buckets.map((bucket) => ({
      stage: written.stage.id,
      tasks: span,
      buckets: [bucket, bucket + 1] as const,
    }));
    return [{ kind: 'blocks', reads } as const];
  });
  return { ...readSlices(written, []), tasks };
}

/**
 * The other side's rows are copied to several tasks, none of which can tell that a row matched nowhere. That is
 * harmless if such rows are dropped anyway, or if an equal key is all that a match takes.
 */
function canSpread(side: Side, { type, conditions }: JoinNode): boolean {
  return !isPreserved(OTHER[side], type) || (keepsRight(type) && conditions.length === 0);
}

async function commonKeys(rows: Flow, key: Scalar, host: PlannerHost): Promise<Map<string, number>> {
  const { flow, column } = withValue(rows, 'key', key);
  const counted = measure('rows', BIGINT)`count(*)`;
  const keys = [{ value: reference(counted.column), descending: true, nullsFirst: false }];
  const top = pipe(aggregated(flow, 'partial', [column], [counted]), { kind: 'sort', keys, count: MAX_HOT_KEYS });
  const counts = new Map<string, number>();
  for (const [bytes, count] of await probe<[Uint8Array, number]>(top, 'Find hot keys', host)) {
    const hex = Buffer.from(bytes).toString('hex');
    counts.set(hex, (counts.get(hex) ?? 0) + count);
  }
  return counts;
}

function median(numbers: readonly number[]): number {
  return numbers.toSorted((a, b) => a - b)[(numbers.length - 1) >> 1] ?? 0;
}
