import type { Fault } from '../base/errors.js';
import { Queue } from '../base/queue.js';
import { removeAttempt } from './attempts.js';
import type { ExecutorInfo, JobTerms } from './messages.js';
import type { ExecutorShape } from './stage.js';
import { stopStage } from './stages.js';
import { type JobState, type SchedulerState, tellDriver, tellExecutor } from './state.js';

export function openJob(state: SchedulerState, id: string, terms: JobTerms): void {
  const { term, name, taskTimeoutMs, speculation, visited } = terms;
  const earlier = state.jobs.get(id);
  if (earlier && earlier.term >= term) return;
  if (earlier) disownJob(state, earlier);
  const job: JobState = {
    id,
    term,
    name,
    taskTimeoutMs,
    speculation,
    stages: new Map(),
    blobs: new Map(),
    queue: new Queue(),
    visited: new Set(visited),
    stored: new Map(),
    usedSlots: 0,
    closing: false,
  };
  state.jobs.set(id, job);
  const executors = [...state.executors.values()].map(({ info }) => shapeOf(info));
  tellDriver(state, job, { kind: 'executors-joined', executors });
}

/** Forgets a job that goes on in another term. Its files stay, and its driver is told nothing. */
export function disownJob(state: SchedulerState, job: JobState): void {
  for (const attempt of state.attempts.values()) {
    if (attempt.task.stage.job !== job) continue;
    tellExecutor(state, attempt.executor.info.id, { kind: 'cancel', attempt: attempt.id });
    removeAttempt(state, attempt);
  }
  state.jobs.delete(job.id);
  state.hungry.delete(job);
}

/** Stops the job's work. It is forgotten once every live executor that it used has removed its files. */
export function closeJob(state: SchedulerState, job: JobState, fault: Fault): void {
  if (job.closing) return;
  job.closing = true;
  for (const stage of job.stages.values()) stopStage(state, stage, fault);
  for (const executor of job.visited) {
    tellExecutor(state, executor, { kind: 'end-job', job: job.id, term: job.term });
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
  tellDriver(state, job, { kind: 'job-closed' });
}
