import { formatSize } from '../../base/size.js';
import type { WorkerView } from '../../monitor/cluster-watch.js';
import { type ClusterFlags, clusterFlags, withCluster } from '../cluster-command.js';
import { type CommandSpec, defineCommand } from '../command.js';
import { type Columns, formatRecords, isoTime } from '../print-records.js';

const NAMES: Columns<WorkerView> = { id: (w) => w.id, host: (w) => w.host, status: (w) => w.status };
const TABLE: Columns<WorkerView> = {
  ...NAMES,
  slots: (w) => `${w.slotsInUse} of ${w.slots}`,
  memory: (w) => `${formatSize(w.memoryInUseBytes)} of ${formatSize(w.memoryBytes)}`,
};
const RECORD: Columns<WorkerView> = {
  ...NAMES,
  slots: (w) => w.slots,
  slotsInUse: (w) => w.slotsInUse,
  memoryBytes: (w) => w.memoryBytes,
  memoryInUseBytes: (w) => w.memoryInUseBytes,
  lastSeen: (w) => isoTime(w.lastSeen),
};

const SPEC: CommandSpec = {
  usage: 'status [flags]',
  description: "Lists a cluster's workers, with their slots and memory in use.",
  flags: clusterFlags(),
  examples: ['brasa status', 'brasa status --nats nats://10.0.0.5:4222 --format jsonl'],
};

export const run = defineCommand<ClusterFlags>(SPEC, async ({ nats, format }) => {
  await withCluster(nats, async (watch, { shown }) => {
    const [workers, jobs] = await Promise.all([watch.workers(), watch.jobs()]);
    const alive = workers.filter(({ status }) => status === 'alive').length;
    const running = jobs.filter(({ status }) => status === 'running').length;
    const scheduler = watch.hasHistory ? 'a standing scheduler' : 'no standing scheduler';
    process.stderr.write(`${shown}, with ${scheduler}. Workers alive: ${alive}. Jobs running: ${running}.\n`);
    process.stdout.write(formatRecords(workers, format === 'table' ? TABLE : RECORD, format));
  });
});
