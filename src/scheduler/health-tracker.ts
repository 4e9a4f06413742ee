import { EXCLUSION_MS, FAILURES_TO_EXCLUDE, TICK_MS } from './limits.js';
import type { Outcome } from './messages.js';
import { takesWork, useSlots } from './placement.js';
import { type Executor, type SchedulerState, tellDriver } from './state.js';

/** Excludes an executor that fails task after task, unless it is the last. Faults that any would meet do not count. */
export function recordOutcome(state: SchedulerState, executor: Executor, job: string, outcome: Outcome): void {
  if (outcome.kind === 'succeeded') executor.failuresInARow = 0;
  const suspect = outcome.kind === 'lost' || (outcome.kind === 'failed' && outcome.fault.code === 'transient');
  if (suspect) executor.lastFailedJob = job;
  if (!suspect || ++executor.failuresInARow < FAILURES_TO_EXCLUDE || !takesWork(executor)) return;
  if (!anyTakesWork(state, executor)) return;
  executor.excludedUntil = state.ticks + EXCLUSION_MS / TICK_MS;
  useSlots(state, executor, 0);
  const text = `Worker ${executor.info.id} failed ${executor.failuresInARow} tasks in a row, and is set aside for ${EXCLUSION_MS / 1000} s.`;
  for (const job of state.jobs.values()) tellDriver(state, job, { kind: 'notice', text });
}

/** A task that fails every attempt shows that its job is at fault, and other jobs must not lose workers for that. */
export function forgetFailures(state: SchedulerState, job: string): void {
  for (const executor of state.executors.values()) {
    if (executor.lastFailedJob !== job) continue;
    executor.failuresInARow = 0;
    executor.excludedUntil = undefined;
    useSlots(state, executor, 0);
  }
}

/** Takes back those whose time is up, or all if no other is left. One more failure excludes them again. */
export function reviewExclusions(state: SchedulerState): void {
  const needed = !anyTakesWork(state);
  for (const executor of state.executors.values()) {
    if (executor.excludedUntil === undefined || (executor.excludedUntil > state.ticks && !needed)) continue;
    executor.excludedUntil = undefined;
    useSlots(state, executor, 0);
  }
}

function anyTakesWork(state: SchedulerState, except?: Executor): boolean {
  for (const executor of state.executors.values()) if (executor !== except && takesWork(executor)) return true;
  return false;
}
