import { recompute } from './lineage.js';
import { locateInputs } from './locate.js';
import type { LocatedInput } from './messages.js';
import { freeSlots, place, useSlots } from './placement.js';
import { failTask } from './stages.js';
import { type Attempt, type SchedulerState, type Task, tellDriver, tellExecutor } from './state.js';

/** Fills the free slots, taking one task from each job in turn. */
export function dispatch(state: SchedulerState): void {
  while (state.free.size > 0) {
    const [job] = state.hungry;
    if (!job) return;
    state.hungry.delete(job);
    const task = job.queue.shift();
    if (!task) continue;
    state.hungry.add(job);
    if (task.phase !== 'queued') continue;

    const inputs = locateInputs(job, task.spec.inputs);
    if (inputs.kind === 'found') {
      launch(state, task, inputs.value);
    } else if (inputs.kind === 'lost') {
      task.phase = 'blocked';
      recompute(state, task, inputs.tasks);
    } else {
      failTask(state, task, inputs.fault);
    }
  }
}

function launch(state: SchedulerState, task: Task, inputs: readonly LocatedInput[]): void {
  const { job, spec } = task.stage;
  const executor = place(state, inputs, spec.wide);
  const width = spec.wide ? freeSlots(executor) : 1;
  const id = [job.id, spec.id, task.partition, state.epoch, task.launches++].join('-');
  const attempt: Attempt = { id, task, executor, width, unlistedBeats: 0 };
  task.phase = 'running';
  state.attempts.set(id, attempt);
  task.stage.attempts.add(attempt);
  executor.attempts.add(attempt);
  job.visited.add(executor.info.id);
  useSlots(state, executor, width);

  const which = { attempt: id, stage: spec.id, partition: task.partition };
  tellExecutor(state, executor.info.id, {
    kind: 'launch',
    launch: { ...which, job: job.id, body: spec.body, inputs, width, userCode: spec.userCode },
  });
  tellDriver(state, job.id, { kind: 'attempt-started', ...which, executor: executor.info.id });
}
