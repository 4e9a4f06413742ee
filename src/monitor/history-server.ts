import { every, systemClock } from '../base/clock.js';
import type { Log } from '../base/log.js';
import type { Teardown } from '../base/teardown.js';
import type { Archive } from '../bus/archive.js';
import type { Bus } from '../bus/bus.js';
import type { ClusterWatch, JobRecord } from './cluster-watch.js';
import { History } from './history.js';
import { WATCH } from './subjects.js';
import { Watcher } from './watcher.js';

const RELOAD_MS = 5000;
const ASK_MS = 3000;

type HistoryCall =
  | { readonly kind: 'ping' | 'workers' | 'jobs' }
  | { readonly kind: 'record'; readonly id: string }
  | ({ readonly kind: 'keep' } & JobRecord);

/** A standing scheduler's watch: it keeps the history, and tells commands what it has seen. */
export async function startHistoryServer(
  bus: Bus,
  archive: Archive,
  log: Log,
  teardown: Teardown,
): Promise<ClusterWatch> {
  const history = new History(archive, log);
  teardown.add(() => history.saved());
  let loaded = await history.load();
  teardown.add(every(systemClock, RELOAD_MS, async () => (loaded ||= await history.load())));
  const watcher = new Watcher(bus, history);
  teardown.add(() => watcher.stop());
  const answer = (call: HistoryCall): unknown => {
    if (call.kind === 'workers' || call.kind === 'jobs') return watcher[call.kind]();
    if (call.kind === 'record') return history.record(call.id) ?? null;
    if (call.kind === 'keep') watcher.keep({ detail: call.detail, logs: call.logs });
    return true;
  };
  teardown.add(bus.serve(WATCH.historyServer, (call) => answer(call as HistoryCall)));
  return watcher;
}

export interface MonitorClient extends ClusterWatch {
  /** Whether a standing scheduler answers. Without one, only what runs now can be seen. */
  readonly hasHistory: boolean;
  /** Whether some role runs the detached job, or would start it again. */
  isHeld(id: string): Promise<boolean>;
}

/** The watch of a command, which asks running jobs itself and a standing scheduler for the rest. */
export async function connectMonitor(bus: Bus): Promise<MonitorClient> {
  const own = new Watcher(bus);
  const ask = async <T>(call: HistoryCall): Promise<T | undefined> => {
    const answer = await bus.request(WATCH.historyServer, call, ASK_MS);
    return answer.kind === 'reply' ? ((answer.value as T | null) ?? undefined) : undefined;
  };
  const record = (id: string): Promise<JobRecord | undefined> => ask({ kind: 'record', id });
  return {
    hasHistory: (await ask({ kind: 'ping' })) === true,
    workers: async () =>
      (await ask<Awaited<ReturnType<MonitorClient['workers']>>>({ kind: 'workers' })) ?? own.workers(),
    jobs: async () => (await ask<Awaited<ReturnType<MonitorClient['jobs']>>>({ kind: 'jobs' })) ?? own.jobs(),
    job: async (id) => (await own.job(id)) ?? (await record(id))?.detail,
    async logs(id, from = 0) {
      // While a driver answers, any record is that of an earlier run.
      const lines = (await own.driverLogs(id, from)) ?? (await record(id))?.logs ?? (await own.logs(id, from));
      return lines?.filter(({ seq }) => seq >= from);
    },
    kill: (id) => own.kill(id),
    isHeld: (id) => own.isHeld(id),
  };
}
