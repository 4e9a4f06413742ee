import { hostname } from 'node:os';
import type { Bus } from '../bus/bus.js';
import type { WorkerView } from '../monitor/cluster-watch.js';
import { pollReplyTo, WATCH } from '../monitor/subjects.js';
import type { Capacity } from './capacity.js';
import type { SlotPool } from './slots/slot-pool.js';

/** Answers each poll for an executor. Gives the function that announces its next status. */
export function reportStatus(
  bus: Bus,
  id: string,
  { slots, memoryBytes }: Capacity,
  pool: SlotPool,
): (status: 'draining' | 'stopped') => void {
  let status: WorkerView['status'] = 'alive';
  const report = (subject: string | undefined): void => {
    if (!subject) return;
    const memoryInUseBytes = status === 'stopped' ? 0 : process.memoryUsage.rss() + pool.residentBytes();
    const inUse = { slotsInUse: pool.slotsInUse, memoryInUseBytes };
    bus.publish(subject, { worker: { id, host: hostname(), status, slots, memoryBytes, ...inUse } });
  };
  const unsubscribe = bus.subscribe(WATCH.poll, (poll) => report(pollReplyTo(poll)));
  report(WATCH.updates);
  return (next) => {
    status = next;
    report(WATCH.updates);
    if (next === 'stopped') unsubscribe();
  };
}
