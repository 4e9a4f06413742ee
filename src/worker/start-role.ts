import { createHash } from 'node:crypto';
import { homedir, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import type { ActorContext } from '../actors/actor.js';
import { ShuffleProbe } from '../actors/executor/shuffle-probe.js';
import { newAddress, ROLL_CALL_MS } from '../actors/protocol.js';
import { LeaderElection, WITHOUT_LEASE } from '../actors/scheduler/leader-election.js';
import { SchedulerActor } from '../actors/scheduler/scheduler-actor.js';
import { ShuffleService } from '../actors/shuffle-service.js';
import { keepAlive } from '../base/clock.js';
import { openLog } from '../base/log.js';
import { Teardown } from '../base/teardown.js';
import { type Buses, connectCluster } from '../bus/connect-cluster.js';
import type { ClusterWatch } from '../monitor/cluster-watch.js';
import { FolderArchive } from '../monitor/folder-archive.js';
import { startHistoryServer } from '../monitor/history-server.js';
import { Store } from '../shuffle/store.js';
import { makeTempFolder, removeFolder } from '../shuffle/temp-folder.js';
import { actorContext } from './actor-context.js';
import { capacityOf } from './capacity.js';
import { DriverSupervisor } from './detached/driver-supervisor.js';
import { startExecutor } from './start-executor.js';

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
    const context = actorContext(buses.control, log);
    const facts =
      role === 'scheduler'
        ? {
            ...(await startWatching(context, id, teardown, buses, options)),
            ...(await startScheduler(context, id, teardown, buses)),
          }
        : await startWorker(context, id, teardown, buses, options, drain);
    await Promise.all([buses.control.flush(), buses.bulk.flush()]);
    log.info({ nats: buses.shown, ...facts, ...context.versions }, 'ready');
    const stop = (drainMs = 0): Promise<void> => {
      drain.ms = drainMs;
      return teardown.run();
    };
    return { stop, done };
  });
}

async function startWatching(
  context: ActorContext,
  id: string,
  teardown: Teardown,
  buses: Buses,
  options: RoleOptions,
): Promise<object | undefined> {
  const folder = join(options.workDir ?? (await defaultFolder('scheduler', buses.shown, teardown)), 'history');
  const archive = (await buses.archive()) ?? new FolderArchive(folder);
  const watch = await startHistoryServer(context.bus, archive, context.log, teardown);
  const supervisor = new DriverSupervisor(context, buses.bulk, id);
  teardown.add(() => supervisor.stop(0));
  return options.onWatch?.(watch);
}

async function startScheduler(context: ActorContext, id: string, teardown: Teardown, buses: Buses): Promise<object> {
  const scheduler = new SchedulerActor(context, id, 'standby');
  teardown.add(() => scheduler.halt());
  const [register] = await Promise.all([buses.register(), pause(ROLL_CALL_MS)]);
  if (!register) {
    context.log.warn({ lost: WITHOUT_LEASE, advice: 'Start nats-server with -js.' }, 'no JetStream');
    scheduler.lead(undefined, []);
    return { leading: true };
  }
  const election = new LeaderElection(context, register, scheduler);
  teardown.add(() => election.resign());
  await election.ready;
  return { leading: scheduler.leading };
}

async function startWorker(
  context: ActorContext,
  id: string,
  teardown: Teardown,
  { bulk, shown }: Buses,
  options: RoleOptions,
  drain: { ms: number },
): Promise<object> {
  const { role } = options;
  const store = await Store.open(options.workDir ?? (await defaultFolder(role, shown, teardown)));
  if (role !== 'executor') {
    const service = new ShuffleService(context, bulk, store);
    teardown.add(() => service.halt());
  }
  if (role === 'shuffle') return { workDir: store.root };
  const capacity = capacityOf(options);
  const servesStore = role === 'worker';
  const shuffleProbe = servesStore ? undefined : new ShuffleProbe(context, bulk, store);
  teardown.add(() => shuffleProbe?.halt());
  await shuffleProbe?.ready;
  const setup = { id, bulk, store, capacity, servesStore, shuffleProbe };
  const stopExecutor = await startExecutor(context, { ...setup, slots: 'preforked' });
  teardown.add(() => stopExecutor(drain.ms));
  const folder = await makeTempFolder(store.root);
  teardown.add(() => removeFolder(folder));
  const supervisor = new DriverSupervisor(context, bulk, id, { nats: options.nats, folder });
  // The drivers go first, since they may need this executor to finish. They share its time.
  teardown.add(async () => {
    const began = context.clock.now();
    await supervisor.stop(drain.ms);
    drain.ms = Math.max(0, drain.ms - (context.clock.now() - began));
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
