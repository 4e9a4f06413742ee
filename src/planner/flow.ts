import { type Attribute, type Scalar, sameScalar } from '../functions/scalar.js';
import type { Estimate } from '../logical/source.js';
import type { Operator, TaskBody } from '../operators/operator.js';
import type { TaskInput } from '../scheduler/stage.js';
import { reshaped } from './estimate.js';

/** The operators that are fused into a stage so far, and the inputs of each task. There is always a task. */
export interface Flow {
  readonly operator: Operator;
  readonly tasks: readonly (readonly TaskInput[])[];
  /** For each of these lists of keys, rows that agree on it are in one task. */
  readonly clusters: readonly (readonly Scalar[])[];
  readonly estimate: Estimate;
  /** Each task gives its rows in the same order every time it runs. */
  readonly stable: boolean;
  readonly userCode: boolean;
}

/** What the nodes above want of a flow. */
export interface Demand {
  /** A task for each core, because the kernel's threads cannot share the work. */
  readonly parallel: boolean;
  /** The rows go to the user as they are, so no second reading can disagree with the first. */
  readonly final: boolean;
}

export const ANY: Demand = { parallel: false, final: false };

export function startFlow(operator: Operator, tasks: Flow['tasks'], estimate: Estimate, stable = true): Flow {
  return { operator, tasks, clusters: [], estimate, stable, userCode: false };
}

type Step<O = Operator> = O extends { input: Operator }
  ? Omit<O, 'input' | 'columns'> & { columns?: readonly Attribute[] }
  : never;

/** Adds an operator. Unless it says otherwise, it has its input's columns. `rows` is the expected ratio out to in. */
export function pipe(flow: Flow, step: Step, effect: { rows?: number; stable?: boolean } = {}): Flow {
  const operator = { columns: flow.operator.columns, ...step, input: flow.operator } as Operator;
  const estimate = reshaped(flow.estimate, flow.operator.columns, operator.columns, effect.rows ?? 1);
  return { ...flow, operator, estimate, stable: effect.stable ?? flow.stable };
}

export function isSingle(flow: Flow): boolean {
  return flow.tasks.length === 1;
}

export function isClusteredBy(flow: Flow, keys: readonly Scalar[]): boolean {
  return flow.clusters.some((cluster) => cluster.every((key) => keys.some((other) => sameScalar(key, other))));
}

export function inline(value: unknown): TaskInput {
  return { kind: 'inline', value };
}

/** A stage that is ready to run. */
export interface PlannedStage {
  readonly body: TaskBody;
  readonly tasks: Flow['tasks'];
  readonly wide: boolean;
  readonly userCode: boolean;
  readonly estimate: Estimate;
  readonly buckets: number;
}

export function planStage(flow: Flow, output: TaskBody['output'], buckets = 1): PlannedStage {
  const { operator, tasks, userCode, estimate } = flow;
  return { body: { root: operator, output }, tasks, wide: isSingle(flow) && !userCode, userCode, estimate, buckets };
}
