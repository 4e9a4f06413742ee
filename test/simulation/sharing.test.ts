import { expect, it } from 'vitest';
import { Cluster } from './cluster.js';
import type { Driver } from './driver.js';
import type { Worker } from './worker.js';

async function start(slots = 1, standing = true): Promise<[Cluster, Worker, Worker]> {
  const cluster = new Cluster(1);
  if (standing) cluster.addScheduler();
  const workers = [cluster.addWorker(slots), cluster.addWorker(slots)] as const;
  await cluster.run(100);
  return [cluster, ...workers];
}

const statuses = ({ actor }: Driver): string[] =>
  actor.graph.report().flatMap(({ attempts }) => attempts.map(({ status }) => status));

it.each([true, false])('runs a small job beside a large one (standing scheduler: %s)', async (standing) => {
  const [cluster] = await start(2, standing);
  const large = cluster.addJob({ widths: [400], taskMs: 1000 });
  await cluster.run(2000);
  const small = cluster.addJob({ widths: [8, 2], taskMs: 100 });
  await cluster.run(8000);
  expect([small.ending, large.ending, cluster.violations]).toEqual(['succeeded', undefined, []]);
});

it("keeps clear of a worker that another driver's scheduler has filled", async () => {
  const [cluster] = await start(1, false);
  cluster.addJob({ widths: [1], taskMs: 100_000 });
  await cluster.run(1000);
  const small = cluster.addJob({ widths: [1], taskMs: 100, queries: 5, planningMs: 100 });
  await cluster.run(3000);
  expect(small.ending).toBe('succeeded');
});

it('gives work to a worker that joins in mid-job', async () => {
  const [cluster] = await start();
  cluster.addJob({ widths: [30], taskMs: 1000 });
  await cluster.run(3000);
  const late = cluster.addWorker();
  await cluster.finish();
  expect(late.started.length).toBeGreaterThan(3);
});

it('sets aside a worker that fails task after task, and tries it again later', async () => {
  const [cluster, bad] = await start();
  bad.flakiness = 1;
  const job = cluster.addJob({ widths: [60], taskMs: 1000 });
  await cluster.run(20_000);
  expect(bad.started).toHaveLength(3);
  expect(job.notices).toEqual([expect.stringContaining('w0 failed 3 tasks in a row')]);
  bad.flakiness = 0;
  await cluster.finish();
  expect(job.ending).toBe('succeeded');
  expect(bad.started.length).toBeGreaterThan(10);
});

it.each([true, false])('races a straggler only if speculation is on (%s)', async (speculation) => {
  const [cluster, slow] = await start();
  slow.slowness = 1000;
  const job = cluster.addJob({ widths: [6], taskMs: 100, speculation });
  await cluster.finish();
  expect(cluster.now < 10_000).toBe(speculation);
  expect(statuses(job).filter((status) => status !== 'succeeded')).toEqual(speculation ? ['cancelled'] : []);
  expect([job.ending, cluster.violations]).toEqual(['succeeded', []]);
});

it('fails a task that overruns its time-out four times', async () => {
  const [cluster] = await start();
  const job = cluster.addJob({ widths: [1], taskMs: 60_000, taskTimeoutMs: 2000 });
  await cluster.finish();
  expect(job.ending).toMatchObject({ message: expect.stringMatching(/failed 4 times.*time-out of 2 s/) });
});

it.each([
  [60_000, false],
  [100, true],
])('drains a worker for %i ms at most (work is lost: %s)', async (ms, lost) => {
  const [cluster, leaving] = await start();
  const job = cluster.addJob({ widths: [6, 2], taskMs: 1000 });
  await cluster.run(5000, () => leaving.started.length === 2);
  void leaving.drain(ms);
  await cluster.finish();
  await cluster.run(100);
  expect([job.ending, leaving.host.alive, leaving.started.length]).toEqual(['succeeded', false, 2]);
  expect(statuses(job).length > 8).toBe(lost);
});

it('holds no more after 3,000 queries than after 1,000', async () => {
  const [cluster] = await start();
  const job = cluster.addJob({ widths: [2, 1], taskMs: 1, queries: 4000 });
  const heldAfter = async (queries: number): Promise<number> => {
    await cluster.run(600_000, () => cluster.serials >= queries * 3);
    // All that the actors reach, short of the simulation around them.
    const seen = new Set<unknown>([job.actor, cluster.schedulers[0]?.actor]);
    for (const worker of cluster.workers.values()) seen.add(worker.actor);
    for (const value of seen) {
      if (typeof value !== 'object' || !value || ('host' in value && 'cluster' in value) || 'network' in value)
        continue;
      const parts = value instanceof Map || value instanceof Set ? [...value] : Object.values(value);
      for (const part of parts) seen.add(part);
    }
    return seen.size;
  };
  const early = await heldAfter(1000);
  expect(await heldAfter(3000)).toBeLessThan(early * 1.25);
  expect(job.actor.graph.omitted).toBeGreaterThan(4900);
});

it('logs and drops messages that are malformed inside', async () => {
  const [cluster, worker] = await start();
  const dropped = new Set<string>();
  cluster.network.onLog = (host, message) => message === 'message dropped' && dropped.add(host);
  const job = cluster.addJob({ widths: [4, 2], taskMs: 1000 });
  await cluster.run(100);
  const bodies = [
    null,
    { kind: 'attempt-over', attempt: worker.started[0]?.attempt, outcome: { kind: 'succeeded' } },
    { kind: 'launch', term: 9, launch: { job: job.id } },
    { kind: 'stage-done', term: 1, request: 0 },
    { kind: 'run-stage', job: job.id, term: 1 },
  ];
  for (const to of [job.id, worker.id, 'scheduler-0']) {
    for (const [i, body] of bodies.entries()) {
      worker.host.publish(`brasa.actor.${to}`, {
        protocol: 1,
        from: 'x',
        kind: 'data',
        number: i + 1,
        after: i,
        body,
      });
    }
  }
  await cluster.finish();
  expect([job.ending, cluster.violations]).toEqual(['succeeded', []]);
  expect(dropped).toEqual(new Set([job.id, worker.id, 'scheduler-0']));
});
