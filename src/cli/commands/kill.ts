import { setTimeout as pause } from 'node:timers/promises';
import { BrasaError } from '../../base/errors.js';
import type { MonitorClient } from '../../monitor/history-server.js';
import { type ClusterFlags, clusterFlags, unknownJob, withCluster } from '../cluster-command.js';
import { type CommandSpec, defineCommand } from '../command.js';
import { formatRecords } from '../print-records.js';

const WAIT_MS = 30_000;
const POLL_MS = 200;

const SPEC: CommandSpec = {
  usage: 'kill ID [flags]',
  description: 'Cancels a job as Ctrl-C would, and waits for it to end. A detached stream is not restarted.',
  operands: ['<id>'],
  flags: clusterFlags(),
  examples: ['brasa kill j-5f2c9a41d07be368'],
};

export const run = defineCommand<ClusterFlags>(SPEC, async ({ nats, format }, [id = '']) => {
  await withCluster(nats, async (watch) => {
    if (!(await watch.kill(id))) {
      const status = await statusOf(watch, id);
      if (!status) throw await unknownJob(watch, id);
      const how = status === 'running' ? 'its driver is gone' : status;
      throw new BrasaError('input', `The job ${id} has already ended: ${how}.`);
    }
    const status = await outcome(watch, id);
    process.stdout.write(formatRecords([id], { id: () => id, status: () => status }, format));
  });
});

async function outcome(watch: MonitorClient, id: string): Promise<string> {
  for (let waited = 0; waited < WAIT_MS; waited += POLL_MS) {
    const status = await statusOf(watch, id);
    if (status !== 'running' && status !== 'restarting') return status ?? 'cancelled';
    await pause(POLL_MS);
  }
  throw new BrasaError('cluster', `The job ${id} was told to stop, and still runs. Check it with: brasa logs ${id}`);
}

async function statusOf(watch: MonitorClient, id: string): Promise<string | undefined> {
  return (await watch.jobs()).find((job) => job.id === id)?.status;
}
