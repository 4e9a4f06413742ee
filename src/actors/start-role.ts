import { createHash } from 'node:crypto';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { openLog } from '../base/log.js';
import { type Buses, connectCluster } from '../bus/connect-cluster.js';
import { kernelVersion } from '../kernel/kernel.js';
import { Store } from '../shuffle/store.js';
import { makeTempFolder, removeFolder } from '../shuffle/temp-folder.js';
import type { Surroundings } from './actor.js';
import { capacityOf } from './capacity.js';
import { keepAlive, systemClock } from './clock.js';
import { Custodian } from './detached/custodian.js';
import { Election, WITHOUT_LEASE } from './election.js';
import { Pairing } from './pairing.js';
import { newAddress, PROTOCOL_VERSION, ROLL_CALL_MS } from './protocol.js';
import { SchedulerActor } from './scheduler.js';
import { ShuffleService } from './shuffle-service.js';
import { startExecutor } from './start-executor.js';
import { Teardown } from './teardown.js';
import type { ClusterWatch } from './watch/cluster-watch.js';
import { FolderArchive } from './watch/folder-archive.js';
import { startKeeper } from './watch/keeper.js';

export interface RoleOptions {
  readonly role: 'worker' | 'executor' | 'shuffle' | 'scheduler';
  readonly nats: string;
  readonly slots?: number;
  readonly memoryBytes?: number;
  readonly workDir?: string;
  /** A scheduler awaits it before it is ready, and logs the fields that it gives. */
  readonly onWatch?: (watch: ClusterWatch) => Promise<object | undefined>;
}

export interface RunningRole {
  /** An executor first gets up to `drainMs` to finish its tasks and serve its blocks. Safe to call twice. */
  stop(drainMs?: number): Promise<void>;
  /** Settles once it has stopped. */
  readonly done: Promise<void>;
}

/** Serves a cluster, and keeps the process alive, until stopped. */
export function startRole(options: RoleOptions): Promise<RunningRole> {
  const { role } = options;
  const teardown = new Teardown();
  const done = new Promise<void>((resolve) => teardown.add(resolve));
  teardown.add(keepAlive());
  const drain = { ms: 0 };
  return teardown.guard(async () => {
    const id = newAddress(role === 'scheduler' || role === 'shuffle' ? role : 'w', 4);
    const log = await openLog({ role, id });
    const buses = await connectCluster(options.nats, `${role} ${id}`, log);
    teardown.add(buses.close);
    const versions = { protocol: PROTOCOL_VERSION, kernel: kernelVersion() };
    const world = { bus: buses.control, clock: systemClock, log, versions };
    const facts =
      role === 'scheduler'
        ? {
            ...(await startWatching(world, id, teardown, buses, options)),
            ...(await startScheduler(world, id, teardown, buses)),
          }
        : await startWorker(world, id, teardown, buses, options, drain);
    await Promise.all([buses.control.flush(), buses.bulk.flush()]);
    log.info({ nats: buses.shown, ...facts, ...versions }, 'ready');
    const stop = (drainMs = 0): Promise<void> => {
      drain.ms = drainMs;
      return teardown.run();
    };
    return { stop, done };
  });
}

async function startWatching(
  world: Surroundings,
  id: string,
  teardown: Teardown,
  buses: Buses,
  options: RoleOptions,
): Promise<object | undefined> {
  const folder = join(options.workDir ?? (await defaultFolder('scheduler', buses.shown, teardown)), 'history');
  const archive = (await buses.archive()) ?? new FolderArchive(folder);
  const watch = await startKeeper(world.bus, archive, world.log, teardown);
  const custodian = new Custodian(world, buses.bulk, id);
  teardown.add(() => custodian.stop(0));
  return options.onWatch?.(watch);
}

async function startScheduler(world: Surroundings, id: string, teardown: Teardown, buses: Buses): Promise<object> {
  const scheduler = new SchedulerActor(world, id, 'standby');
  teardown.add(() => scheduler.halt());
  const [register] = await Promise.all([buses.register(), pause(ROLL_CALL_MS)]);
  if (!register) {
    world.log.warn({ lost: WITHOUT_LEASE, advice: 'Start nats-server with -js.' }, 'no JetStream');
    scheduler.lead(undefined, []);
    return { leading: true };
  }
  const election = new Election(world, register, scheduler);
  teardown.add(() => election.resign());
  await election.firstLook;
  return { leading: scheduler.leading };
}

async function startWorker(
  world: Surroundings,
  id: string,
  teardown: Teardown,
  { bulk, shown }: Buses,
  options: RoleOptions,
  drain: { ms: number },
): Promise<object> {
  const { role } = options;
  const store = await Store.open(options.workDir ?? (await defaultFolder(role, shown, teardown)));
  if (role !== 'executor') {
    const service = new ShuffleService(world, bulk, store);
    teardown.add(() => service.halt());
  }
  if (role === 'shuffle') return { workDir: store.root };
  const capacity = capacityOf(options);
  const servesStore = role === 'worker';
  const pairing = servesStore ? undefined : new Pairing(world, bulk, store);
  teardown.add(() => pairing?.halt());
  await pairing?.firstLook;
  const setup = { id, bulk, store, capacity, servesStore, pairing };
  const stopExecutor = await startExecutor(world, { ...setup, slots: 'preforked' });
  teardown.add(() => stopExecutor(drain.ms));
  const folder = await makeTempFolder(store.root);
  teardown.add(() => removeFolder(folder));
  const custodian = new Custodian(world, bulk, id, { nats: options.nats, folder });
  // The drivers go first, since they may need this executor to finish. They share its time.
  teardown.add(async () => {
    const began = world.clock.now();
    await custodian.stop(drain.ms);
    drain.ms = Math.max(0, drain.ms - (world.clock.now() - began));
  });
  return { workDir: store.root, ...capacity };
}

/** A worker gets a folder of its own. An executor and a shuffle service must meet, so theirs is named by the cluster. */
async function defaultFolder(role: RoleOptions['role'], cluster: string, teardown: Teardown): Promise<string> {
  if (role !== 'worker') {
    return join(homedir(), '.brasa', 'work', createHash('sha256').update(cluster).digest('hex').slice(0, 12));
  }
  const folder = await makeTempFolder(tmpdir());
  teardown.add(() => removeFolder(folder));
  return folder;
}
