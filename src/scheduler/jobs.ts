import type { Fault } from '../base/errors.js';
import type { ExecutorInfo } from './messages.js';
import { Queue } from './queue.js';
import type { ExecutorShape } from './stage.js';
import { stopStage } from './stages.js';
import { type JobState, type SchedulerState, tellDriver, tellExecutor } from './state.js';

export function openJob(state: SchedulerState, id: string): void {
  if (state.jobs.has(id)) return;
  state.jobs.set(id, {
    id,
    stages: new Map(),
    blobs: new Map(),
    queue: new Queue(),
    visited: new Set(),
    stored: new Map(),
    closing: false,
  });
  const executors = [...state.executors.values()].map(({ info }) => shapeOf(info));
  tellDriver(state, id, { kind: 'executors-joined', executors });
}

/** Stops the job's work. It is forgotten once every live executor that it used has removed its files. */
export function closeJob(state: SchedulerState, job: JobState, fault: Fault): void {
  if (job.closing) return;
  job.closing = true;
  for (const stage of job.stages.values()) stopStage(state, stage, fault);
  for (const executor of job.visited) {
    tellExecutor(state, executor, { kind: 'end-job', job: job.id });
    if (!state.executors.has(executor)) job.visited.delete(executor);
  }
  forgetIfClean(state, job);
}

export function executorDoneWith(state: SchedulerState, job: JobState, executor: string): void {
  if (job.closing && job.visited.delete(executor)) forgetIfClean(state, job);
}

export function shapeOf({ id, slots, memoryBytes }: ExecutorInfo): ExecutorShape {
  return { id, slots, memoryBytes };
}

function forgetIfClean(state: SchedulerState, job: JobState): void {
  if (job.visited.size > 0) return;
  state.jobs.delete(job.id);
  state.hungry.delete(job);
  tellDriver(state, job.id, { kind: 'job-closed' });
}
