import { recompute } from './lineage.js';
import { locateInputs } from './locate.js';
import type { LocatedInput } from './messages.js';
import { bestOfFirst, freeSlots, place, useSlots } from './placement.js';
import { failTask } from './stages.js';
import { type Attempt, type Executor, type SchedulerState, type Task, tellDriver, tellExecutor } from './state.js';

const CANDIDATES = 16;

/** Gives each free slot to the job that holds the fewest. */
export function dispatch(state: SchedulerState): void {
  while (state.free.size > 0 && state.hungry.size > 0) {
    const job = bestOfFirst(CANDIDATES, state.hungry, ({ usedSlots }) => -usedSlots);
    state.hungry.delete(job);
    const task = job.queue.shift();
    if (!task) continue;
    state.hungry.add(job);
    if (task.phase !== 'queued') continue;

    const inputs = locateInputs(job, task.spec.inputs);
    if (inputs.kind === 'found') {
      launch(state, task, inputs.value, place(state, task, inputs.value));
    } else if (inputs.kind === 'lost') {
      task.phase = 'blocked';
      recompute(state, task, inputs.tasks);
    } else {
      failTask(state, task, inputs.fault);
    }
  }
}

export function launch(state: SchedulerState, task: Task, inputs: readonly LocatedInput[], executor: Executor): void {
  const { job, spec } = task.stage;
  const width = spec.wide ? freeSlots(executor) : 1;
  const id = [job.id, spec.id, task.partition, job.term, task.launches++].join('-');
  const attempt: Attempt = { id, task, executor, width, startTick: state.ticks, raced: false, unlistedBeats: 0 };
  task.rivals = [...task.rivals, attempt];
  job.usedSlots += width;
  task.phase = 'running';
  state.attempts.set(id, attempt);
  task.stage.attempts.add(attempt);
  executor.attempts.add(attempt);
  job.visited.add(executor.info.id);
  useSlots(state, executor, width);

  const which = { attempt: id, stage: spec.id, partition: task.partition };
  tellDriver(state, job, { kind: 'attempt-started', ...which, executor: executor.info.id });
  tellExecutor(state, executor.info.id, {
    kind: 'launch',
    term: job.term,
    launch: {
      ...which,
      job: job.id,
      body: spec.body,
      inputs,
      width,
      userCode: spec.userCode,
      timeoutMs: job.taskTimeoutMs,
    },
  });
}
