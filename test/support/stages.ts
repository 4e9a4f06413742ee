import { parseType } from '../../src/base/parse-type.js';
import type { Attribute } from '../../src/functions/scalar.js';
import type { TaskBody } from '../../src/operators/operator.js';
import type { Launch, Outcome } from '../../src/scheduler/messages.js';
import type { StageSpec, TaskInput } from '../../src/scheduler/stage.js';

/** A stage with no body, for tests that run no kernel. */
export function emptyStage(id: number, tasks: number, inputs: (task: number) => TaskInput[] = () => []): StageSpec {
  const specs = Array.from({ length: tasks }, (_, task) => ({ inputs: inputs(task) }));
  return { id, operators: ['Test'], body: null, tasks: specs, wide: false, userCode: false };
}

/** An attempt that wrote one block of one row. Its receipt is the attempt's id. */
export function oneBlock({ attempt }: Launch, store: string): Outcome {
  return {
    kind: 'succeeded',
    blocks: [{ store, file: attempt, bucket: 0, rows: 1, bytes: 1, checksum: 0 }],
    receipt: attempt,
    counts: { rowsIn: 1, rowsOut: 1, bytesOut: 1, spillBytes: 0 },
  };
}

const n: Attribute = { id: 1, name: 'n', type: parseType('bigint') };
const output = { kind: 'blocks', label: 'test' } as const;

/** The numbers from 0, `rows` to a task. */
export function rangeStage(id: number, tasks: number, rows: number): StageSpec {
  const body: TaskBody = { root: { kind: 'range', columns: [n], step: 1 }, output };
  return { ...emptyStage(id, tasks, (task) => [{ kind: 'inline', value: { start: task * rows, count: rows } }]), body };
}

/** Each task copies the numbers that its input holds. */
export function copyStage(id: number, inputs: readonly TaskInput[]): StageSpec {
  const from = [{ column: n, from: n }];
  const body: TaskBody = { root: { kind: 'read', columns: [n], label: 'test', from, broadcast: false }, output };
  return { ...emptyStage(id, inputs.length, (task) => inputs.slice(task, task + 1)), body };
}
