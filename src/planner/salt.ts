import { BIGINT, BOOLEAN } from '../base/data-type.js';
import { call, conjunction } from '../functions/build-scalar.js';
import { columnSql, scalarSql } from '../functions/render-scalar.js';
import { joinSql, sql, text } from '../kernel/sql.js';
import { type JoinNode, newAttribute, type Side } from '../logical/plan.js';
import type { BlockRead, Span, TaskInput } from '../scheduler/stage.js';
import { total } from './estimate.js';
import { blocksOf, byHash, perBucket, readSlices, write } from './exchange.js';
import { type Flow, inline } from './flow.js';
import { findSkew, type HotKey, identity, readSkewed, type Skew } from './hot-keys.js';
import { joinFlow, keysOf, type Sides } from './join-flow.js';
import { packUpTo } from './pack.js';
import { numbered } from './plan-repartition.js';
import type { PlannerHost, Written } from './planning.js';

/** A hot key's own buckets, which come after the ordinary ones. The light side has all its rows in the first. */
interface Salted extends HotKey {
  readonly first: number;
  readonly salts: number;
}

/** In a hot key's tasks the copied side is never kept without a match. */
const WITH_HEAVY: Sides<Partial<Record<JoinNode['type'], JoinNode['type']>>> = {
  left: { full: 'left', right: 'inner' },
  right: { full: 'right', left: 'inner' },
};

/**
 * If the shuffled sides show hot keys, shuffles their buckets again: a hot key's many rows go round-robin to several
 * tasks, and each of those reads all of that key's rows from the other side.
 */
export async function saltedJoin(
  node: JoinNode,
  written: Sides<Written>,
  host: PlannerHost,
): Promise<Flow | undefined> {
  const skew = await findSkew(node, written, host);
  if (!skew) return undefined;
  let next = written.left.buckets;
  const hot = skew.keys.map((key): Salted => {
    const salts = Math.ceil(key.rows / skew.taskRows);
    next += salts;
    return { ...key, first: next - salts, salts };
  });
  const again = {
    left: await spread(node, 'left', written.left, { ...skew, hot, count: next }, host),
    right: await spread(node, 'right', written.right, { ...skew, hot, count: next }, host),
  };

  const one = (bucket: number): Span => [bucket, bucket + 1];
  const hotTasks = hot.flatMap(({ side, first, salts }) =>
    Array.from({ length: salts }, (_, salt): TaskInput[] => {
      const part = (of: Side): TaskInput => blocksOf(again[of], { buckets: one(of === side ? first + salt : first) });
      return [part('left'), part('right'), inline(WITH_HEAVY[side][node.type] ?? node.type)];
    }),
  );

  const holder = (side: Side, bucket: number): Written => (skew.buckets.includes(bucket) ? again : written)[side];
  const rows = new Map([written, again].flatMap(Object.values).map((w: Written) => [w, perBucket(w, 'rows')]));
  const ordinary = Array.from({ length: written.left.buckets }, (_, bucket) => bucket);
  const weights = ordinary.map((b) =>
    total((['left', 'right'] as const).map((side) => rows.get(holder(side, b))?.[b] ?? 0)),
  );
  const coldTasks = packUpTo(weights, skew.taskRows).map((span): TaskInput[] => {
    const reads = (side: Side): BlockRead[] =>
      ordinary.slice(...span).map((bucket) => ({ stage: holder(side, bucket).stage.id, buckets: one(bucket) }));
    return [{ kind: 'blocks', reads: reads('left') }, { kind: 'blocks', reads: reads('right') }, inline(node.type)];
  });

  const reason = `${hot.length} hot ${hot.length === 1 ? 'key' : 'keys'} of ${total(hot.map((key) => key.rows))} rows, over ${hotTasks.length} tasks`;
  const sides = { left: readSlices(written.left, []), right: readSlices(written.right, []) };
  return joinFlow(node, sides, { strategy: 'salted', reason, tasks: [...hotTasks, ...coldTasks], clusters: [] });
}

function spread(
  node: JoinNode,
  side: Side,
  written: Written,
  { buckets, hot, count }: Skew & { hot: readonly Salted[]; count: number },
  host: PlannerHost,
): Promise<Written> {
  const rowId = newAttribute('row', BIGINT);
  const rows = readSkewed(written, buckets, host);
  // A null key matches nothing, so on the light side its rows stay where an outer join will keep them once.
  const canMatch = conjunction(
    node.keys.filter((key) => !key.nullSafe).map((key) => call('isNotNull', BOOLEAN)`${key[side]} IS NOT NULL`),
  );
  const cases = hot.map(({ key, side: heavy, first, salts }) => {
    const bucket =
      heavy === side
        ? sql`${first} + ${columnSql(rowId)} % ${salts}`
        : sql`CASE WHEN ${scalarSql(canMatch)} THEN ${first} END`;
    return sql`WHEN unhex(${text(key)}) THEN ${bucket}`;
  });
  const ordinary = byHash(keysOf(node, side), written.buckets).bucket;
  const bucket = call(
    'bucket',
    BIGINT,
  )`coalesce(CASE ${identity(node, side)} ${joinSql(cases, sql` `)} END, ${ordinary})`;
  const isHeavy = hot.some((key) => key.side === side);
  return write(isHeavy ? numbered(rows, rowId) : rows, host, { bucket, count, label: 'with hot keys salted' });
}
