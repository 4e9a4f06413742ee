import { createHash } from 'node:crypto';
import type { Bus } from '../../bus/bus.js';
import type { WorkerView } from '../../monitor/cluster-watch.js';
import { type DriveReply, type DriverSpec, hostSubject } from './protocol.js';

const START_MS = 60_000;

export type Placement = { readonly worker: string; readonly reply: DriveReply | { readonly kind: 'timeout' } };

/** Has a worker start the driver, unless none takes it. All who place one job try the workers in the same order. */
export async function place(
  bus: Bus,
  workers: readonly WorkerView[],
  spec: DriverSpec,
): Promise<Placement | undefined> {
  const rank = (worker: string): string => createHash('sha256').update(`${spec.id} ${worker}`).digest('hex');
  const alive = workers.filter(({ status }) => status === 'alive').map(({ id }) => id);
  for (const worker of alive.sort((a, b) => (rank(a) < rank(b) ? -1 : 1))) {
    const answer = await bus.request(hostSubject(worker), { kind: 'drive', order: spec }, START_MS);
    // After a time-out the driver may be running, so no second one is started.
    if (answer.kind === 'timeout') return { worker, reply: answer };
    const reply = answer.kind === 'reply' ? (answer.value as DriveReply) : undefined;
    if (reply && reply.kind !== 'draining') return { worker, reply };
  }
  return undefined;
}
