import type { Loss } from '../shuffle/block.js';
import { locateBlocks } from './locate.js';
import {
  enqueue,
  type JobState,
  type Reader,
  type SchedulerState,
  type Task,
  tellDriver,
  type Waiter,
} from './state.js';

/** Marks blocks as lost. Nothing runs again until something needs them. */
export function recordLoss(job: JobState, loss: Loss): void {
  for (const store of loss.unreachable) loseStore(job, store);
  for (const { stage, task: partition, file } of loss.damaged) {
    const task = job.stages.get(stage)?.tasks[partition];
    // A late report may be about blocks that have been made again since, under other names.
    if (task?.output?.blocks.some((block) => block.file === file)) forgetBlocks(task);
  }
}

export function loseStore(job: JobState, store: string): void {
  for (const task of job.stored.get(store) ?? []) forgetBlocks(task);
  job.stored.delete(store);
}

export function rememberBlocks(task: Task): void {
  task.phase = 'done';
  const store = task.output?.blocks[0]?.store;
  const { stored } = task.stage.job;
  if (store) stored.set(store, (stored.get(store) ?? new Set<Task>()).add(task));
}

export function forgetBlocks(task: Task): void {
  if (task.phase !== 'done') return;
  task.phase = 'idle';
  task.stage.job.stored.get(task.output?.blocks[0]?.store ?? '')?.delete(task);
}

/** Has `waiter` wait for the lost tasks, and starts those that nothing has started yet. */
export function recompute(state: SchedulerState, waiter: Waiter, lost: readonly Task[]): void {
  const started: Task[] = [];
  for (const task of lost) {
    waiter.awaited.add(task);
    task.waiters.add(waiter);
    if (task.phase !== 'idle') continue;
    enqueue(state, task);
    started.push(task);
  }
  if (!started[0]) return;
  const stages = [...new Set(started.map((task) => task.stage.spec.id))].join(' and ');
  const tasks = started.length === 1 ? '1 task' : `${started.length} tasks`;
  const text = `Blocks were lost: running ${tasks} of stage ${stages} again.`;
  tellDriver(state, started[0].stage.job, { kind: 'notice', text });
}

export function wakeWaiters(state: SchedulerState, task: Task): void {
  for (const waiter of takeWaiters(task)) {
    waiter.awaited.delete(task);
    if (waiter.awaited.size > 0) continue;
    if (waiter.kind === 'reader') answerReader(state, waiter);
    else if (waiter.phase === 'blocked') enqueue(state, waiter);
  }
}

export function takeWaiters(task: Task): Waiter[] {
  const waiters = [...task.waiters];
  task.waiters.clear();
  return waiters;
}

export function stopWaiting(waiter: Waiter): void {
  for (const task of waiter.awaited) task.waiters.delete(waiter);
  waiter.awaited.clear();
}

export function answerReader(state: SchedulerState, reader: Reader): void {
  const { job, request } = reader;
  const blocks = locateBlocks(job, [reader.read]);
  if (blocks.kind === 'lost') recompute(state, reader, blocks.tasks);
  else if (blocks.kind === 'found') tellDriver(state, job, { kind: 'located', request, blocks: blocks.value });
  else tellDriver(state, job, { kind: 'request-failed', request, fault: blocks.fault });
}
