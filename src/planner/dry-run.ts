import { printBody } from '../operators/print-operator.js';
import type { PlannedStage } from './flow.js';
import type { FinishedStage } from './planning.js';

export function printStage(id: number, { body, tasks }: PlannedStage): string {
  const lines = printBody(body).map((line) => `  ${line}`);
  return [`Stage ${id}, ${tasks.length} ${tasks.length === 1 ? 'task' : 'tasks'}`, ...lines].join('\n');
}

/** What a stage would write if its estimate were right and its rows were evenly spread. */
export function estimateStage(id: number, { tasks, buckets, estimate }: PlannedStage): FinishedStage {
  const count = tasks.length * buckets;
  const [rows, bytes] = [estimate.rows / count, estimate.bytes / count];
  const blocks = Array.from({ length: buckets }, (_, bucket) => ({ bucket, rows, bytes }));
  return { id, tasks: tasks.map(() => ({ blocks })) };
}
