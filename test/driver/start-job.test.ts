import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { must } from '../../src/base/errors.js';
import type { Job } from '../../src/driver/job/job.js';
import type { JobOptions } from '../../src/driver/job/start-job.js';
import { startJob } from '../../src/driver/job/start-job.js';
import { type RoleProcess, startRole } from '../support/cli.js';
import { hasNats, type NatsServer, startNats } from '../support/nats.js';
import { oracle } from '../support/oracle.js';
import { copyStage, rangeStage } from '../support/stages.js';
import { tempDir } from '../support/temp.js';

const { signal } = new AbortController();
const ALL_OF_FIRST = { kind: 'blocks', reads: [{ stage: 0 }] } as const;

async function open(options: Partial<JobOptions>): Promise<Job> {
  const job = await startJob({ name: 'test', workers: 1, onNotice: () => {}, ...options });
  onTestFinished(async () => void (await job.close('cancelled')));
  return job;
}

async function sumOf(job: Job, stage: number): Promise<number> {
  const files = (await job.readBlocks({ stage }, signal)).map(({ path }) => `'${path}'`);
  return (await oracle(`SELECT sum(n) AS total FROM read_parquet([${files}]) AS t(n)`))[0]?.total;
}

function blocksIn(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith('.parquet')).map((name) => join(folder, name));
}

function runsJobs(place: () => { options: Partial<JobOptions>; folders: string[] }): void {
  it('passes blocks between stages on both workers, and leaves no file', async () => {
    const { options, folders } = place();
    const job = await open(options);
    expect(await job.executors(signal)).toHaveLength(2);
    await job.runStage(rangeStage(0, 4, 250), signal);
    await job.runStage(copyStage(1, [ALL_OF_FIRST, { ...ALL_OF_FIRST, shared: true }]), signal);
    expect(await sumOf(job, 1)).toBe(2 * 499_500);
    const { stages } = await job.close('succeeded');
    expect(stages.map(({ inputs, attempts }) => [inputs, attempts.length])).toEqual([
      [[], 4],
      [[0], 2],
    ]);
    expect(new Set(stages[1]?.attempts.map(({ worker }) => worker)).size).toBe(2);
    expect(folders.flatMap(blocksIn)).toEqual([]);
  });

  it('serves a published file to tasks', async () => {
    const job = await open(place().options);
    await job.runStage(rangeStage(0, 1, 1_000_000), signal);
    const [block] = await job.readBlocks({ stage: 0 }, signal);
    const hash = await job.publish(must(block, 'a block').path);
    job.release([0]);
    await job.runStage(copyStage(1, [{ kind: 'blob', hash }]), signal);
    expect(await sumOf(job, 1)).toBe(499_999_500_000);
  });

  it('computes deleted blocks again, for a task and for the driver', async () => {
    const { options, folders } = place();
    const job = await open(options);
    await job.executors(signal);
    for (const stage of [rangeStage(0, 2, 500), copyStage(1, [ALL_OF_FIRST])]) {
      await job.runStage(stage, signal);
      for (const path of folders.flatMap(blocksIn)) rmSync(path);
    }
    expect(await sumOf(job, 1)).toBe(499_500);
    const [first] = (await job.close('succeeded')).stages;
    expect(first?.attempts.filter(({ status }) => status === 'succeeded')).toHaveLength(6);
  });

  it('cancels an endless stage, and runs the next', async () => {
    const job = await open(place().options);
    await expect(job.runStage(rangeStage(0, 2, 1e13), AbortSignal.timeout(300))).rejects.toMatchObject({
      code: 'cancelled',
    });
    await job.runStage(rangeStage(1, 2, 5), signal);
    expect(await sumOf(job, 1)).toBe(45);
  });
}

describe('embedded', () => {
  runsJobs(() => {
    const workDir = tempDir();
    return { options: { workers: 2, slots: 1, workDir }, folders: [workDir] };
  });
});

describe.skipIf(!(await hasNats()))('on NATS', () => {
  let nats: NatsServer;
  let workers: RoleProcess[] = [];
  beforeAll(async () => {
    nats = await startNats();
    workers = await Promise.all([1, 2].map(() => startRole('worker', { nats: nats.url })));
  });
  afterAll(async () => {
    await Promise.all(workers.map((worker) => worker.stop()));
    await nats?.stop();
  });

  runsJobs(() => ({ options: { nats: nats.url, workers: 2 }, folders: workers.map(({ workDir }) => workDir) }));

  it('goes on when the work folders of live workers are deleted', async () => {
    const job = await open({ nats: nats.url, workers: 2 });
    await job.runStage(rangeStage(0, 2, 500), signal);
    for (const { workDir } of workers) rmSync(workDir, { recursive: true });
    await job.runStage(copyStage(1, [ALL_OF_FIRST]), signal);
    expect(await sumOf(job, 1)).toBe(499_500);
  });

  it('uses a standing scheduler, and goes on through a restart of NATS', async () => {
    const scheduler = await startRole('scheduler', { nats: nats.url });
    onTestFinished(async () => void (await scheduler.stop()));
    const job = await open({ nats: nats.url, workers: 2 });
    await job.runStage(rangeStage(0, 2, 500), signal);
    await nats.restart();
    await job.runStage(copyStage(1, [ALL_OF_FIRST]), signal);
    expect(await sumOf(job, 1)).toBe(499_500);
    expect(scheduler.logs).toContain(job.id);
  });
});
