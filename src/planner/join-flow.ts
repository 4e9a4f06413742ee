import type { Scalar } from '../functions/scalar.js';
import { type JoinNode, keepsRight, type Side } from '../logical/plan.js';
import type { JoinStrategy, Operator } from '../operators/operator.js';
import type { TaskInput } from '../scheduler/stage.js';
import { rowBytes } from './estimate.js';
import { readOperator, readSlices } from './exchange.js';
import type { Flow } from './flow.js';
import type { Written } from './planning.js';

export type Sides<T> = Readonly<Record<Side, T>>;

export const OTHER: Sides<Side> = { left: 'right', right: 'left' };

export interface JoinLayout extends Pick<Flow, 'tasks' | 'clusters'> {
  readonly strategy: JoinStrategy;
  /** Why this strategy, for the plan. */
  readonly reason: string;
}

/** Joins two flows' operators. Each of the layout's tasks has the left side's inputs, then the right's. */
export function joinFlow({ type, keys, conditions }: JoinNode, sides: Sides<Flow>, layout: JoinLayout): Flow {
  const { tasks, clusters, strategy, reason } = layout;
  const [left, right] = [sides.left.operator, sides.right.operator];
  const columns = keepsRight(type) ? [...left.columns, ...right.columns] : left.columns;
  const [a, b] = [sides.left.estimate, sides.right.estimate];
  const share = (flow: Flow): number =>
    flow.estimate.bytes / (flow.operator.kind === 'read' && flow.operator.broadcast ? 1 : tasks.length);
  const smaller = share(sides.left) < share(sides.right) ? 'left' : 'right';
  const operator: Operator = { kind: 'join', left, right, type, keys, conditions, strategy, reason, smaller, columns };

  const rows = !keepsRight(type) ? a.rows : keys.length > 0 ? Math.max(a.rows, b.rows) : a.rows * b.rows;
  const width = a.bytes / Math.max(1, a.rows) + (keepsRight(type) ? b.bytes / Math.max(1, b.rows) : 0);
  const estimate = { rows, bytes: rows * Math.max(width, rowBytes(columns)) };
  return { operator, tasks, clusters, estimate, stable: false, userCode: sides.left.userCode || sides.right.userCode };
}

/** Joins each of `stream`'s tasks to all of `written`, which is the join's `side`. */
export function broadcastJoin(
  node: JoinNode,
  stream: Flow,
  side: Side,
  written: Written,
  choice: Pick<JoinLayout, 'strategy' | 'reason'>,
): Flow {
  const copy = { ...readSlices(written, [{}]), operator: readOperator(written, true) };
  const all: TaskInput = { kind: 'blocks', reads: [{ stage: written.stage.id }], shared: true };
  const sides = side === 'left' ? { left: copy, right: stream } : { left: stream, right: copy };
  const tasks = stream.tasks.map((inputs) => (side === 'left' ? [all, ...inputs] : [...inputs, all]));
  return joinFlow(node, sides, { ...choice, tasks, clusters: stream.clusters });
}

export function keysOf({ keys }: JoinNode, side: Side): Scalar[] {
  return keys.map((key) => key[side]);
}

/** Whether rows of this side appear in the result even without a match, or decide it by having one. */
export function isPreserved(side: Side, type: JoinNode['type']): boolean {
  return type === 'full' || type === side || (side === 'left' && !keepsRight(type));
}
