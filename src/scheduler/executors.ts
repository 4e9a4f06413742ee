import { loseAttempt } from './attempts.js';
import { executorDoneWith, shapeOf } from './jobs.js';
import { SILENT_TICKS_TO_DIE, UNLISTED_BEATS_TO_LOSE } from './limits.js';
import { loseStore } from './lineage.js';
import type { ExecutorInfo } from './messages.js';
import { useSlots } from './placement.js';
import { type Executor, type SchedulerState, tellDriver } from './state.js';

/** An executor that was taken for dead joins again as if it were new. */
export function onHeartbeat(
  state: SchedulerState,
  info: ExecutorInfo,
  listed: readonly string[],
  draining = false,
): void {
  const executor = state.executors.get(info.id) ?? addExecutor(state, info);
  executor.silentTicks = 0;
  if (draining && !executor.draining) {
    executor.draining = true;
    useSlots(state, executor, 0);
    const text = `Worker ${info.id} is stopping, and takes no more tasks.`;
    for (const job of state.jobs.values()) tellDriver(state, job, { kind: 'notice', text });
  }
  // An attempt's id begins with its job's.
  const jobs = [...state.jobs.keys()];
  executor.foreign = listed.filter(
    (id) => !state.attempts.has(id) && !jobs.some((job) => id.startsWith(`${job}-`)),
  ).length;
  const held = new Set(listed);
  for (const attempt of executor.attempts) {
    attempt.unlistedBeats = held.has(attempt.id) ? 0 : attempt.unlistedBeats + 1;
    if (attempt.unlistedBeats >= UNLISTED_BEATS_TO_LOSE) loseAttempt(state, attempt, `Worker ${info.id} dropped it.`);
  }
}

export function countSilence(state: SchedulerState): void {
  for (const executor of state.executors.values()) {
    if (++executor.silentTicks >= SILENT_TICKS_TO_DIE) removeExecutor(state, executor, 'stopped answering');
  }
}

export function removeExecutor(state: SchedulerState, executor: Executor, reason: string): void {
  const { info, host } = executor;
  state.executors.delete(info.id);
  host.executors.delete(executor);
  useSlots(state, executor, 0);
  if (host.executors.size === 0) state.hosts.delete(info.store);
  for (const attempt of executor.attempts) loseAttempt(state, attempt, `Worker ${info.id} ${reason}.`);
  for (const job of state.jobs.values()) {
    tellDriver(state, job, { kind: 'executor-left', executor: info.id, reason });
    if (info.servesStore && host.executors.size === 0) loseStore(job, info.store);
    executorDoneWith(state, job, info.id);
  }
}

function addExecutor(state: SchedulerState, info: ExecutorInfo): Executor {
  const host = state.hosts.get(info.store) ?? { executors: new Set(), free: new Set() };
  const executor: Executor = {
    info,
    host,
    attempts: new Set(),
    usedSlots: 0,
    foreign: 0,
    silentTicks: 0,
    draining: false,
    failuresInARow: 0,
    excludedUntil: undefined,
  };
  state.hosts.set(info.store, host);
  state.executors.set(info.id, executor);
  host.executors.add(executor);
  useSlots(state, executor, 0);
  for (const job of state.jobs.values())
    tellDriver(state, job, { kind: 'executors-joined', executors: [shapeOf(info)] });
  return executor;
}
