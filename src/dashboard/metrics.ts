import type { ClusterWatch, JobSummary, WorkerView } from '../monitor/cluster-watch.js';
import type { StreamProgress } from '../monitor/profile.js';

type Labels = Readonly<Record<string, string>>;
type Sample = readonly [Labels, number];

const WORKER_STATES: readonly WorkerView['status'][] = ['alive', 'draining', 'stopped', 'dead'];
const JOB_STATES: readonly JobSummary['status'][] = ['running', 'restarting', 'succeeded', 'failed', 'cancelled'];

/** The cluster's figures, in Prometheus's text format. */
export async function metricsOf(watch: ClusterWatch): Promise<string> {
  const [workers, jobs] = await Promise.all([watch.workers(), watch.jobs()]);
  const live = workers.filter(({ status }) => status === 'alive' || status === 'draining');
  const running = jobs.filter(({ status }) => status === 'running');
  const batches = (await Promise.all(running.map((job) => latestBatches(watch, job)))).flat();

  const byStatus = (all: readonly { status: string }[], states: readonly string[]): Sample[] =>
    states.map((status) => [{ status }, all.filter((one) => one.status === status).length]);
  const byWorker = (key: 'slots' | 'slotsInUse' | 'memoryBytes' | 'memoryInUseBytes'): Sample[] =>
    live.map((worker) => [{ worker: worker.id, host: worker.host }, worker[key]]);
  const byJob = (value: (job: JobSummary) => number): Sample[] => running.map((job) => [labelsOf(job), value(job)]);
  const byStream = (value: (batch: StreamProgress) => number): Sample[] =>
    batches.map(([labels, batch]) => [labels, value(batch)]);

  const gauges: [name: string, help: string, samples: Sample[]][] = [
    ['workers', 'Workers, by status.', byStatus(workers, WORKER_STATES)],
    ['worker_slots', "A live worker's slots.", byWorker('slots')],
    ['worker_slots_in_use', 'Slots that run a task.', byWorker('slotsInUse')],
    ['worker_memory_limit_bytes', "A live worker's memory limit.", byWorker('memoryBytes')],
    ['worker_memory_in_use_bytes', 'Resident memory of a worker and its slots.', byWorker('memoryInUseBytes')],
    ['jobs', 'Jobs that run or are in the history, by status.', byStatus(jobs, JOB_STATES)],
    ['job_duration_seconds', 'How long a running job has run.', byJob((job) => job.durationMs / 1000)],
    ['job_tasks_planned', "A running job's tasks so far.", byJob((job) => job.tasks.total)],
    ['job_tasks_running', 'Tasks that are running.', byJob((job) => job.tasks.running)],
    ['job_tasks_done', 'Tasks that have succeeded.', byJob((job) => job.tasks.done)],
    ['stream_batch', "The number of a stream's latest batch.", byStream((batch) => batch.batchId)],
    ['stream_batch_duration_seconds', 'How long it took.', byStream((batch) => batch.durationMs / 1000)],
    ['stream_input_rows_per_second', 'The rate at which rows arrived.', byStream((batch) => batch.inputRowsPerSecond)],
    ['stream_lag', 'Records or files that it left for later.', byStream((batch) => batch.lag)],
    ['stream_state_rows', 'Rows of state after it.', byStream((batch) => batch.stateRows)],
  ];
  return gauges.map(([name, help, samples]) => gauge(`brasa_${name}`, help, samples)).join('');
}

/** Not `job`, which Prometheus sets itself. */
function labelsOf({ id, name }: JobSummary): Labels {
  return { job_id: id, job_name: name };
}

async function latestBatches(watch: ClusterWatch, job: JobSummary): Promise<[Labels, StreamProgress][]> {
  // A busy driver leaves a gap in its own series, and does not fail the scrape.
  const detail = job.streams > 0 ? await watch.job(job.id).catch(() => undefined) : undefined;
  return (detail?.story?.streams ?? []).flatMap(({ name = '', status, batches }, index) => {
    const batch = batches.at(-1);
    const labels = { ...labelsOf(job), stream: String(index), stream_name: name };
    return batch && status === 'running' ? [[labels, batch]] : [];
  });
}

function gauge(name: string, help: string, samples: readonly Sample[]): string {
  const quote = (text: string): string => `"${text.replace(/[\\"]/g, '\\$&').replaceAll('\n', '\\n')}"`;
  const lines = samples.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}=${quote(text)}`);
    return `${name}{${pairs.join(',')}} ${value}\n`;
  });
  return `# HELP ${name} ${help}\n# TYPE ${name} gauge\n${lines.join('')}`;
}
