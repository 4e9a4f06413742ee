import { launch } from './dispatch.js';
import { STRAGGLER_FACTOR, STRAGGLER_MS, TICK_MS } from './limits.js';
import { locateInputs } from './locate.js';
import type { Attempt, Executor, SchedulerState } from './state.js';

/** Races stragglers on slots that no queued task wants. The first attempt to succeed is accepted. */
export function speculate(state: SchedulerState): void {
  for (const attempt of state.attempts.values()) {
    if (state.free.size === 0) return;
    if (!straggles(state, attempt)) continue;
    const { task } = attempt;
    const executor = freeElsewhere(state, attempt.executor);
    const inputs = executor && locateInputs(task.stage.job, task.spec.inputs);
    if (!executor || inputs?.kind !== 'found') continue;
    launch(state, task, inputs.value, executor);
    for (const rival of task.rivals) rival.raced = true;
  }
}

function straggles(state: SchedulerState, { task, raced, startTick }: Attempt): boolean {
  const { job, fault, timed, unfinished, tasks } = task.stage;
  if (raced || fault || job.speculation === false || timed.count === 0 || unfinished * 2 > tasks.length) return false;
  return (state.ticks - startTick) * TICK_MS > Math.max(STRAGGLER_MS, (STRAGGLER_FACTOR * timed.ms) / timed.count);
}

/** A second attempt on the same executor would share whatever slows the first. */
function freeElsewhere(state: SchedulerState, slow: Executor): Executor | undefined {
  for (const executor of state.free) if (executor !== slow) return executor;
  return undefined;
}
