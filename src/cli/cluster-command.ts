import type { Option } from 'commander';
import { keepAlive } from '../base/clock.js';
import { BrasaError } from '../base/errors.js';
import { silentLog } from '../base/log.js';
import { didYouMean } from '../base/nearest.js';
import { type Buses, connectCluster } from '../bus/connect-cluster.js';
import { connectMonitor, type MonitorClient } from '../monitor/history-server.js';
import { clusterFlag, DEFAULT_NATS, type EngineFlags, formatFlag } from './flags.js';

export type ClusterFlags = Pick<EngineFlags, 'nats' | 'format'>;

export const NO_HISTORY = 'No standing scheduler runs, so only running jobs can be seen.';

/** The flags of every command that operates a cluster. */
export function clusterFlags(): Option[] {
  return [clusterFlag(), formatFlag()];
}

export async function withCluster(
  nats: string | undefined,
  work: (watch: MonitorClient, buses: Buses) => Promise<void>,
): Promise<void> {
  const release = keepAlive();
  let buses: Buses | undefined;
  try {
    buses = await connectCluster(nats || DEFAULT_NATS, 'command', silentLog);
    await work(await connectMonitor(buses.control), buses);
  } finally {
    await buses?.close();
    release();
  }
}

export async function unknownJob(watch: MonitorClient, id: string): Promise<BrasaError> {
  const ids = (await watch.jobs()).map((job) => job.id);
  const advice = watch.hasHistory ? '"brasa jobs" lists them.' : NO_HISTORY;
  return new BrasaError('input', `There is no job "${id}".${didYouMean(id, ids)} ${advice}`);
}
