import { Cluster } from './cluster.js';

/** One stage of 100 tasks for each worker, on a standing scheduler. Gives the number of tasks that ran. */
export async function runAtScale(workers: number): Promise<number> {
  const cluster = new Cluster(1);
  cluster.addScheduler();
  for (let i = 0; i < workers; i++) cluster.addWorker();
  await cluster.run(100);
  const job = cluster.addJob({ widths: [workers * 100], taskMs: 20 });
  await cluster.finish();
  if (job.ending !== 'succeeded' || cluster.violations.length > 0) {
    throw new Error(`The job ended with ${JSON.stringify(job.ending)}. ${cluster.violations[0] ?? ''}`);
  }
  return cluster.serials;
}
