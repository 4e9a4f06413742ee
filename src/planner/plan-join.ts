import { formatSize } from '../base/size.js';
import { type JoinNode, keepsRight, type Side } from '../logical/plan.js';
import { blocksOf, byHash, cluster, perBucket, readBack, readSlices, write } from './exchange.js';
import { ANY, type Demand, type Flow, isSingle } from './flow.js';
import { broadcastJoin, isPreserved, joinFlow, keysOf, OTHER, type Sides } from './join-flow.js';
import { filterByKeys, mayFilterByKeys } from './key-filter.js';
import { packUpTo } from './pack.js';
import { aggregated } from './plan-aggregate.js';
import type { Planning, Written } from './planning.js';
import { saltedJoin } from './salt.js';

/** With fewer, a bucket that holds a hot key would not stand out. */
const MIN_JOIN_BUCKETS = 8;

/** Chooses among one task, a broadcast, a shuffle and a salted shuffle, measuring a side before it relies on its size. */
export async function planJoin(node: JoinNode, planning: Planning, demand: Demand): Promise<Flow> {
  const { sizing } = planning;
  const sides = { left: await planning.lower(node.left, ANY), right: await planning.lower(node.right, ANY) };
  if (fitsOneTask(sides, planning)) return inOneTask(node, sides, planning);
  if (!keepsRight(node.type) && node.conditions.length === 0 && node.keys.length > 0) {
    // Only whether a key is there matters, and dropping its repeats also removes any skew.
    sides.right = aggregated(sides.right, 'partial', sides.right.operator.columns, []);
  }

  const copyable = (['right', 'left'] as const)
    .filter((side) => !isPreserved(side, node.type))
    .sort((a, b) => sides[a].estimate.bytes - sides[b].estimate.bytes);
  const hinted = copyable.find((side) => node.hints.includes(side));
  const small = hinted ?? copyable[0];
  const broadcast = (side: Side, written: Written, why: string): Flow =>
    broadcastJoin(node, sides[OTHER[side]], side, written, {
      strategy: 'broadcast',
      reason: `${side} side is ${formatSize(written.size.bytes)}, ${why}`,
    });
  if (hinted) return broadcast(hinted, await write(sides[hinted], planning), 'as hinted');
  if (node.keys.length === 0) {
    if (small) return broadcast(small, await write(sides[small], planning), 'and there is no key');
    const whole = (flow: Flow): Flow | Promise<Flow> => (isSingle(flow) ? flow : cluster(flow, [], planning, ANY));
    return inOneTask(node, { left: await whole(sides.left), right: await whole(sides.right) }, planning);
  }

  const within = `within ${formatSize(sizing.broadcastBytes)}`;
  const fits = (bytes: number): boolean => sizing.broadcastBytes > 0 && bytes <= sizing.broadcastBytes;
  if (small && fits(sides[small].estimate.bytes)) {
    const written = await write(sides[small], planning);
    if (fits(written.size.bytes)) return broadcast(small, written, within);
    sides[small] = readBack(written, planning, ANY);
  }

  const wanted = sizing.buckets(sides.left.estimate.bytes + sides.right.estimate.bytes, demand.parallel);
  const count = sizing.forced.partitions ?? (sizing.executors > 1 ? Math.max(wanted, MIN_JOIN_BUCKETS) : wanted);
  const shuffle = (side: Side): Promise<Written> => write(sides[side], planning, byHash(keysOf(node, side), count));
  const large = (['left', 'right'] as const).find((side) => mayFilterByKeys(side, node, sides));
  const firstSide = large ? OTHER[large] : (small ?? 'right');
  const first = await shuffle(firstSide);
  if (copyable.includes(firstSide) && fits(first.size.bytes)) return broadcast(firstSide, first, within);
  if (large) sides[large] = await filterByKeys(large, node, sides, first, planning);
  const second = await shuffle(OTHER[firstSide]);
  const written = firstSide === 'left' ? { left: first, right: second } : { left: second, right: first };
  return (await saltedJoin(node, written, planning)) ?? shuffleJoin(node, written, planning, demand);
}

function fitsOneTask({ left, right }: Sides<Flow>, { sizing }: Planning): boolean {
  const wantsShuffle = (sizing.forced.partitions ?? 1) > 1 || (sizing.broadcastBytes === 0 && sizing.executors > 1);
  return isSingle(left) && isSingle(right) && !wantsShuffle;
}

function inOneTask(node: JoinNode, sides: Sides<Flow>, { sizing }: Planning): Flow {
  const strategy = sizing.broadcastBytes > 0 || node.hints.length > 0 ? 'broadcast' : 'shuffle';
  const tasks = [[...sides.left.tasks.flat(), ...sides.right.tasks.flat()]];
  return joinFlow(node, sides, { strategy, reason: 'one task has both sides', tasks, clusters: [] });
}

function shuffleJoin(node: JoinNode, { left, right }: Sides<Written>, { sizing }: Planning, demand: Demand): Flow {
  const rightBytes = perBucket(right, 'bytes');
  const bytes = perBucket(left, 'bytes').map((own, bucket) => own + (rightBytes[bucket] ?? 0));
  const spans = packUpTo(bytes, sizing.taskBytes(left.size.bytes + right.size.bytes, demand.parallel));
  // Rows that are padded with nulls have lost the keys by which they were placed.
  const intact = (['left', 'right'] as const).filter((side) => !isPreserved(OTHER[side], node.type));
  return joinFlow(
    node,
    { left: readSlices(left, []), right: readSlices(right, []) },
    {
      strategy: 'shuffle',
      reason: `the sides are ${formatSize(left.size.bytes)} and ${formatSize(right.size.bytes)}`,
      tasks: spans.map((buckets) => [blocksOf(left, { buckets }), blocksOf(right, { buckets })]),
      clusters: intact.map((side) => keysOf(node, side)),
    },
  );
}
