import { must } from '../base/errors.js';
import type { LocatedInput } from './messages.js';
import type { Executor, SchedulerState, Task } from './state.js';

const CANDIDATES = 8;
/** Below this share, a store's lead is too slight to be worth crowding its executor. */
const LOCAL_SHARE = 0.6;

/** Chooses among the executors with a free slot, of which there must be one. */
export function place(state: SchedulerState, task: Task, inputs: readonly LocatedInput[]): Executor {
  const near = task.failedOn ? undefined : state.hosts.get(mainStore(inputs) ?? '')?.free;
  const merit = (executor: Executor): number => {
    if (executor === task.failedOn) return Number.NEGATIVE_INFINITY;
    return (task.stage.spec.wide ? freeSlots(executor) : -executor.usedSlots) - executor.foreign;
  };
  return bestOfFirst(CANDIDATES, near?.size ? near : state.free, merit);
}

/** Looking at only a few keeps the cost of a choice the same, however many executors or jobs there are. */
export function bestOfFirst<T>(count: number, candidates: Iterable<T>, merit: (candidate: T) => number): T {
  let best: T | undefined;
  let seen = 0;
  for (const candidate of candidates) {
    if (!best || merit(candidate) > merit(best)) best = candidate;
    if (++seen === count) break;
  }
  return must(best, 'a candidate');
}

export function freeSlots(executor: Executor): number {
  return executor.info.slots - executor.usedSlots;
}

export function takesWork(executor: Executor): boolean {
  return executor.host.executors.has(executor) && !executor.draining && executor.excludedUntil === undefined;
}

/** Takes slots, or gives them back if `count` is negative. The executor goes to the back of the line. */
export function useSlots(state: SchedulerState, executor: Executor, count: number): void {
  executor.usedSlots += count;
  const available = freeSlots(executor) > 0 && takesWork(executor);
  for (const line of [state.free, executor.host.free]) {
    line.delete(executor);
    if (available) line.add(executor);
  }
}

/** Shared blocks do not count: each executor fetches them only once. */
function mainStore(inputs: readonly LocatedInput[]): string | undefined {
  const bytes = new Map<string, number>();
  let total = 0;
  for (const input of inputs) {
    if (input.kind !== 'blocks' || input.shared) continue;
    for (const block of input.blocks) {
      bytes.set(block.store, (bytes.get(block.store) ?? 0) + block.bytes);
      total += block.bytes;
    }
  }
  for (const [store, held] of bytes) if (held > total * LOCAL_SHARE) return store;
  return undefined;
}
