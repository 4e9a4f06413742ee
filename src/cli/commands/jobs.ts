import type { JobSummary } from '../../monitor/cluster-watch.js';
import { type ClusterFlags, clusterFlags, NO_HISTORY, withCluster } from '../cluster-command.js';
import { type CommandSpec, defineCommand } from '../command.js';
import { type Columns, formatRecords, isoTime } from '../print-records.js';

const NAMES: Columns<JobSummary> = {
  id: (j) => j.id,
  name: (j) => j.name,
  user: (j) => j.user,
  status: (j) => j.status,
};
const TABLE: Columns<JobSummary> = {
  ...NAMES,
  started: (j) => isoTime(j.startedAt).replace(/\.\d+/, ''),
  duration: (j) => duration(j.durationMs),
  tasks: (j) => `${j.tasks.done} of ${j.tasks.total}`,
};
const RECORD: Columns<JobSummary> = {
  ...NAMES,
  startedAt: (j) => isoTime(j.startedAt),
  durationMs: (j) => j.durationMs,
  tasksDone: (j) => j.tasks.done,
  tasksTotal: (j) => j.tasks.total,
  host: (j) => j.host,
  detached: (j) => j.detached,
  error: (j) => j.error,
};

const SPEC: CommandSpec = {
  usage: 'jobs [flags]',
  description: "Lists a cluster's jobs, the newest first. A standing scheduler keeps the finished ones.",
  flags: clusterFlags(),
  examples: ['brasa jobs', 'brasa jobs --format csv'],
};

export const run = defineCommand<ClusterFlags>(SPEC, async ({ nats, format }) => {
  await withCluster(nats, async (watch) => {
    if (!watch.hasHistory) process.stderr.write(`${NO_HISTORY}\n`);
    process.stdout.write(formatRecords(await watch.jobs(), format === 'table' ? TABLE : RECORD, format));
  });
});

function duration(ms: number): string {
  const [seconds, minutes] = [Math.floor(ms / 1000), Math.floor(ms / 60_000)];
  if (minutes === 0) return `${(ms / 1000).toFixed(1)}s`;
  return minutes < 60 ? `${minutes}m ${seconds % 60}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}
