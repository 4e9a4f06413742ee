import { expect, it } from 'vitest';
import { Cluster } from './cluster.js';

/** Three stages of four tasks on two slots, stopped when the second stage is half done. */
async function midJob(schedulers: number, jetStream = true) {
  const cluster = new Cluster(1);
  for (let i = 0; i < schedulers; i++) cluster.addScheduler(jetStream);
  const worker = cluster.addWorker(2);
  await cluster.run(100);
  const job = cluster.addJob({ widths: [4, 4, 4], taskMs: 1000 });
  await cluster.run(60_000, () => worker.started.length === 8);
  const leader = cluster.leaders.find(({ actor }) => actor.state.jobs.size > 0);
  if (!leader) throw new Error('No scheduler has the job.');
  const attempts = () => job.actor.graph.report().flatMap((stage) => stage.attempts);
  const finish = async (): Promise<void> => {
    await cluster.finish();
    expect([job.ending, cluster.violations]).toEqual(['succeeded', []]);
    expect(attempts().filter(({ status }) => status === 'succeeded')).toHaveLength(12);
    expect(attempts()).toHaveLength(worker.started.length);
  };
  return { cluster, worker, job, leader, finish };
}

it.each([
  ['a standby', 2, true],
  ['another scheduler, without JetStream', 2, false],
  ["the driver's own scheduler", 1, true],
])('goes on from the finished tasks within 10 s, with %s', async (_, schedulers, jetStream) => {
  const { cluster, worker, job, leader, finish } = await midJob(schedulers, jetStream);
  leader.host.alive = false;
  await cluster.run(10_000);
  expect(worker.started.length).toBeGreaterThan(8);
  await finish();
  expect(worker.started).toHaveLength(14);
  expect(job.own !== undefined).toBe(schedulers === 1);
});

it('keeps the blocks of a job whose driver is busy during the takeover', async () => {
  const { cluster, job, leader, finish } = await midJob(2);
  leader.host.alive = false;
  job.host.frozenUntil = cluster.now + 60_000;
  await finish();
});

it('launches tasks while JetStream is away, and has one leader once it is back', async () => {
  const { cluster, worker, finish } = await midJob(2);
  cluster.storage.host.side = 1;
  await finish();
  expect(worker.started).toHaveLength(12);
  await cluster.run(30_000);
  cluster.storage.host.side = 0;
  await cluster.run(5000);
  expect(cluster.leaders).toHaveLength(1);
});

it('hands over at once when the leader is stopped', async () => {
  const { cluster, worker, leader, finish } = await midJob(2);
  void leader.election?.resign();
  await cluster.run(1000);
  expect(worker.started.length).toBeGreaterThan(8);
  await finish();
});
