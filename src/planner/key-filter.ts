import { BIGINT } from '../base/data-type.js';
import { call } from '../functions/build-scalar.js';
import { reference, type Scalar } from '../functions/scalar.js';
import type { JoinNode, Side } from '../logical/plan.js';
import { inputsOfOperator, type Operator } from '../operators/operator.js';
import { readMerged, write } from './exchange.js';
import { ANY, type Flow } from './flow.js';
import { broadcastJoin, isPreserved, keysOf, OTHER, type Sides } from './join-flow.js';
import { aggregated } from './plan-aggregate.js';
import type { PlannerHost, Written } from './planning.js';
import { withValue } from './probe.js';

/** Fewer rows are shuffled before the keys could be gathered. */
const MIN_ROWS = 1_000_000;

/** Whether `side` is so much the larger that the other side's keys may be worth gathering, to filter it by. */
export function mayFilterByKeys(side: Side, { type }: JoinNode, sides: Sides<Flow>): boolean {
  const dropsUnmatched = type === 'semi' || !isPreserved(side, type);
  return dropsUnmatched && sides[side].estimate.rows >= Math.max(MIN_ROWS, 2 * sides[OTHER[side]].estimate.rows);
}

/**
 * Drops the rows of `side` that can match nothing, before they are shuffled. `other` is the other side, shuffled by its
 * keys. Keys are compared by hash: a row that passes by chance is dropped by the join.
 */
export async function filterByKeys(
  side: Side,
  node: JoinNode,
  sides: Sides<Flow>,
  other: Written,
  host: PlannerHost,
): Promise<Flow> {
  const flow = sides[side];
  const most = Math.min(host.sizing.filterKeys, flow.estimate.rows / 4);
  // Even if each key came a hundred times there would be too many.
  if (other.size.rows > 100 * most) return flow;
  const hashes = withValue(readMerged(other, host, ANY), 'key', keyHash(node, OTHER[side]));
  const keys = await write(aggregated(hashes.flow, 'whole', [hashes.column], []), host);
  // A whole table of distinct keys is likely to have every key that refers to it.
  const isSelective = keys.size.rows <= other.size.rows / 2 || isNarrowed(sides[OTHER[side]].operator);
  if (keys.size.rows > most || !isSelective) return flow;

  const semi: JoinNode = {
    ...node,
    type: 'semi',
    keys: [{ left: keyHash(node, side), right: reference(hashes.column), nullSafe: false }],
    conditions: [],
  };
  const reason = `the other side has ${Math.round(keys.size.rows)} keys`;
  return broadcastJoin(semi, flow, 'right', keys, { strategy: 'keyFilter', reason });
}

function keyHash(node: JoinNode, side: Side): Scalar {
  return call('hash', BIGINT, { total: true })`CAST(hash(${keysOf(node, side)}) >> 1 AS BIGINT)`;
}

function isNarrowed(operator: Operator): boolean {
  return ['filter', 'join', 'aggregate'].includes(operator.kind) || inputsOfOperator(operator).some(isNarrowed);
}
