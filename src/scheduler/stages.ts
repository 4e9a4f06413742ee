import type { Fault } from '../base/errors.js';
import { forgetBlocks, rememberBlocks, stopWaiting, takeWaiters } from './lineage.js';
import type { Progress } from './messages.js';
import type { StageResult, StageSpec } from './stage.js';
import {
  enqueue,
  type JobState,
  type SchedulerState,
  type Stage,
  type Task,
  tellDriver,
  tellExecutor,
} from './state.js';

/** Runs the tasks that `progress` does not cover. A stage that only earlier terms ran has no `request`. */
export function startStage(
  state: SchedulerState,
  job: JobState,
  spec: StageSpec,
  request: number | undefined,
  progress: Progress = [],
): void {
  if (job.stages.has(spec.id)) {
    const fault: Fault = { code: 'internal', message: `Stage ${spec.id} was submitted twice. This is a bug in Brasa.` };
    if (request !== undefined) tellDriver(state, job, { kind: 'request-failed', request, fault });
    return;
  }
  const outputs = new Map(progress);
  const unfinished = spec.tasks.length - outputs.size;
  const timed = { count: 0, ms: 0 };
  const stage: Stage = { job, spec, tasks: [], attempts: new Set(), unfinished, timed, request, fault: undefined };
  job.stages.set(spec.id, stage);
  for (const [partition, taskSpec] of spec.tasks.entries()) {
    const task: Task = {
      kind: 'task',
      stage,
      partition,
      spec: taskSpec,
      phase: 'idle',
      output: outputs.get(partition),
      rivals: [],
      launches: 0,
      failures: 0,
      losses: 0,
      awaited: new Set(),
      waiters: new Set(),
    };
    stage.tasks.push(task);
    if (task.output) rememberBlocks(task);
    else enqueue(state, task);
  }
  settle(state, stage);
}

/** Answers the driver once the stage has an outcome and none of its attempts runs. */
export function settle(state: SchedulerState, stage: Stage): void {
  const { request, fault, job } = stage;
  if (request === undefined || stage.attempts.size > 0 || (!fault && stage.unfinished > 0)) return;
  stage.request = undefined;
  if (fault) tellDriver(state, job, { kind: 'request-failed', request, fault });
  else tellDriver(state, job, { kind: 'stage-done', request, result: resultOf(stage) });
}

/** In a stage's first run this fails the stage. A task that was being run again fails only what waits for it. */
export function failTask(state: SchedulerState, task: Task, fault: Fault): void {
  if (task.stage.request === undefined) abandonTask(state, task, fault);
  else stopStage(state, task.stage, fault);
}

export function stopStage(state: SchedulerState, stage: Stage, fault: Fault): void {
  if (stage.fault) return;
  stage.fault = fault;
  for (const { id, executor } of stage.attempts) tellExecutor(state, executor.info.id, { kind: 'cancel', attempt: id });
  for (const task of stage.tasks) abandonTask(state, task, fault);
  settle(state, stage);
}

export function releaseStages(state: SchedulerState, job: JobState, stages: readonly number[]): void {
  for (const id of stages) {
    const stage = job.stages.get(id);
    if (stage) stopStage(state, stage, { code: 'cancelled', message: `Stage ${id} was released.` });
    job.stages.delete(id);
  }
  for (const executor of job.visited) {
    if (state.executors.has(executor))
      tellExecutor(state, executor, { kind: 'remove-stages', job: job.id, term: job.term, stages });
  }
}

function abandonTask(state: SchedulerState, task: Task, fault: Fault): void {
  forgetBlocks(task);
  stopWaiting(task);
  task.phase = 'idle';
  task.failures = 0;
  task.losses = 0;
  for (const waiter of takeWaiters(task)) {
    if (!waiter.awaited.has(task)) continue;
    stopWaiting(waiter);
    if (waiter.kind === 'task') failTask(state, waiter, fault);
    else tellDriver(state, waiter.job, { kind: 'request-failed', request: waiter.request, fault });
  }
}

function resultOf(stage: Stage): StageResult {
  return {
    tasks: stage.tasks.map(({ output }) => ({
      blocks: (output?.blocks ?? []).map(({ bucket, rows, bytes }) => ({ bucket, rows, bytes })),
      receipt: output?.receipt,
    })),
  };
}
