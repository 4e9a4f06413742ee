import type { Bus } from '../bus/bus.js';
import { Fetcher } from '../shuffle/fetcher.js';
import type { Store } from '../shuffle/store.js';
import { makeTempFolder, removeFolder } from '../shuffle/temp-folder.js';
import type { Surroundings } from './actor.js';
import { type Capacity, heapBytes } from './capacity.js';
import { DiskWorkshop } from './disk-workshop.js';
import { ExecutorActor } from './executor.js';
import type { Pairing } from './pairing.js';
import { SlotPool } from './slot-pool.js';
import { type Printed, printSubject } from './watch/subjects.js';
import { reportVitals } from './watch/vitals.js';

export interface ExecutorSetup {
  readonly id: string;
  readonly bulk: Bus;
  readonly store: Store;
  readonly capacity: Capacity;
  readonly servesStore: boolean;
  /** Given if its shuffle service is another process. */
  readonly pairing?: Pairing;
  readonly slots: 'preforked' | 'forked-when-needed' | 'one-in-process';
}

/** Starts an executor on real slots and a real disk. Gives the function that stops it, having drained it if asked. */
export async function startExecutor(
  world: Surroundings,
  setup: ExecutorSetup,
): Promise<(drainMs?: number) => Promise<void>> {
  const { id, bulk, store, capacity, servesStore } = setup;
  const spillFolder = await makeTempFolder(store.root);
  const pool = new SlotPool(spillFolder, setup.slots === 'one-in-process', heapBytes(capacity, 1));
  if (setup.slots === 'preforked') await pool.prefork(capacity.slots);
  const info = { id, ...capacity, store: store.id, servesStore };
  const workshop = new DiskWorkshop(info, store, new Fetcher(bulk, store), pool, ({ job, stage, partition }, text) =>
    world.bus.publish(printSubject(job), { source: id, stage, partition, text } satisfies Printed),
  );
  const executor = new ExecutorActor(world, info, workshop, setup.pairing);
  const announce = reportVitals(world.bus, id, capacity, pool);
  return async (drainMs) => {
    announce('draining');
    if (drainMs) await executor.drain(drainMs);
    await executor.stop();
    announce('stopped');
    await pool.close();
    await removeFolder(spillFolder);
  };
}
