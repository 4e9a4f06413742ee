import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it, type TestContext } from 'vitest';
import { type RoleOptions, type RoleProcess, startRole } from '../support/cli.js';
import { hasNats, type NatsServer, startNats } from '../support/nats.js';
import { startNatsCluster } from '../support/nats-cluster.js';
import { tempDir } from '../support/temp.js';
import { ChaosJob, type ChaosOptions, expectedLines, idOf } from './chaos-job.js';

const WAIT = { timeout: 60_000 };

/** A cluster for one test. Each role has a work folder of its own, unless it is given one. */
async function rig({ onTestFinished }: TestContext, given?: NatsServer[]) {
  const servers = given ?? [await startNats()];
  const [nats] = servers as [NatsServer];
  const started: { stop(signal: NodeJS.Signals): Promise<unknown> }[] = [...servers];
  onTestFinished(async () => void (await Promise.all(started.map((process) => process.stop('SIGKILL')))));
  const role = async (name: Parameters<typeof startRole>[0], options?: Partial<RoleOptions>): Promise<RoleProcess> => {
    const process = await startRole(name, { nats: nats.url, ...options });
    started.push(process);
    return process;
  };
  const submit = (options: Partial<ChaosOptions>): ChaosJob => {
    const job = new ChaosJob({ nats: nats.url, ...options });
    started.push(job.driver);
    return job;
  };
  return { nats, role, submit, workers: () => Promise.all([role('worker'), role('worker')]) };
}

/** As the loss of a host. It waits for the worker's output to close, which its slots hold too. */
async function destroy(worker: RoleProcess): Promise<void> {
  await worker.stop('SIGKILL');
  rmSync(worker.workDir, { recursive: true });
}

function files(dir: string, pattern: RegExp): string[] {
  try {
    return readdirSync(dir, { recursive: true, encoding: 'utf8' }).filter((name) => pattern.test(name));
  } catch {
    // A folder went while it was listed.
    return files(dir, pattern);
  }
}

describe.skipIf(process.platform === 'win32' || !(await hasNats())).concurrent('the output stays the same', () => {
  it('with no fault, and no block is left', async (test) => {
    const { workers, submit } = await rig(test);
    const both = await workers();
    const job = submit({});
    test.expect(await job.lines()).toEqual(expectedLines());
    test.expect(job.attempts().filter(({ status }) => status === 'lost' || status === 'failed')).toEqual([]);
    test.expect(both.flatMap(({ workDir }) => files(workDir, /jobs-v1./))).toEqual([]);
  });

  it.for([
    ['map', 'Range'],
    ['write', 'Write'],
  ] as const)('when a worker is killed in the %s phase', async ([phase, operator], test) => {
    const { workers, submit } = await rig(test);
    const [victim] = await workers();
    const job = submit({ hold: [phase] });
    await job.heldIn(phase, victim);
    await destroy(victim);
    job.open(phase);
    test.expect(await job.lines()).toEqual(expectedLines());
    const lost = job.attempts().filter(({ status, worker }) => status !== 'succeeded' && worker === idOf(victim));
    test.expect(lost.flatMap(({ operators }) => operators)).toContain(operator);
  });

  it('when a worker is killed in the fetch phase, with the blocks that another is fetching', async (test) => {
    const { role, submit } = await rig(test);
    const [reader, executor] = await Promise.all([role('worker'), role('executor')]);
    const shuffle = await role('shuffle', { workDir: executor.workDir });
    const job = submit({ hold: ['map'] });
    await Promise.all([job.heldIn('map', reader), job.heldIn('map', executor)]);
    // Frozen, it holds the reader in its fetch.
    shuffle.process.kill('SIGSTOP');
    job.open('map');
    await test.expect.poll(() => files(reader.workDir, /input-\d+$/), WAIT).not.toEqual([]);
    await Promise.all([shuffle.stop('SIGKILL'), destroy(executor)]);
    test.expect(await job.lines()).toEqual(expectedLines());
    test.expect(job.driver.stderr).toContain('Blocks were lost');
    test
      .expect(job.attempts().some(({ worker, status }) => worker === idOf(reader) && status !== 'succeeded'))
      .toBe(true);
  });

  it('when an executor is killed beside its shuffle service, and no block is computed again', async (test) => {
    const { role, submit } = await rig(test);
    const [, executor] = await Promise.all([role('worker'), role('executor')]);
    await role('shuffle', { workDir: executor.workDir });
    const job = submit({ hold: ['write'] });
    await job.heldIn('write', executor);
    await executor.stop('SIGKILL');
    job.open('write');
    test.expect(await job.lines()).toEqual(expectedLines());
    const early = job
      .attempts()
      .filter(({ operators, status }) => !operators.includes('Write') && status === 'succeeded');
    test.expect(early.map(({ worker }) => worker)).toContain(idOf(executor));
    test.expect(new Set(early.map(({ stage, partition }) => `${stage}/${partition}`)).size).toBe(early.length);
    test
      .expect(job.attempts().some(({ worker, status }) => worker === idOf(executor) && status !== 'succeeded'))
      .toBe(true);
    await test.expect.poll(() => files(executor.workDir, /jobs-v1./), WAIT).toEqual([]);
  });

  it('when all workers are killed and new ones start', async (test) => {
    const { workers, submit } = await rig(test);
    const old = await workers();
    const job = submit({ hold: ['write'] });
    await Promise.all(old.map((worker) => job.heldIn('write', worker)));
    await Promise.all(old.map(destroy));
    job.open('write');
    const fresh = (await workers()).map(idOf);
    test.expect(await job.lines()).toEqual(expectedLines());
    const redone = job.attempts().filter(({ worker, status }) => fresh.includes(worker) && status === 'succeeded');
    test.expect(new Set(redone.map(({ stage }) => stage))).toEqual(new Set(job.attempts().map(({ stage }) => stage)));
  });

  it('when a worker is frozen, given up, and woken', async (test) => {
    const { workers, submit } = await rig(test);
    const [victim, other] = await workers();
    const job = submit({ hold: ['map', 'write'] });
    await job.heldIn('map', victim);
    victim.process.kill('SIGSTOP');
    // Its slot finishes the task meanwhile, so it wakes with a stale result.
    job.open('map');
    await job.driver.waitFor(new RegExp(`Worker ${idOf(victim)} stopped answering`));
    await job.heldIn('write', other);
    victim.process.kill('SIGCONT');
    await job.heldIn('write', victim);
    job.open('write');
    test.expect(await job.lines()).toEqual(expectedLines());
  });

  it('when blocks are corrupted on the disk', async (test) => {
    const { workers, submit } = await rig(test);
    const both = await workers();
    const job = submit({ hold: ['map'] });
    await Promise.all(both.map((worker) => job.heldIn('map', worker)));
    for (const { workDir } of both)
      for (const name of files(workDir, /\.parquet$/)) writeFileSync(join(workDir, name), 'PAR1rust', { flag: 'r+' });
    job.open('map');
    test.expect(await job.lines()).toEqual(expectedLines());
    test.expect(job.attempts().map(({ error }) => error)).toContainEqual(test.expect.stringContaining('corrupt'));
  });

  it('when NATS restarts', async (test) => {
    const { nats, workers, submit } = await rig(test);
    const [worker] = await workers();
    const job = submit({ hold: ['map'] });
    await job.heldIn('map', worker);
    await nats.stop('SIGKILL');
    job.open('map');
    await worker.waitFor(/disconnected from NATS.*attempt over/s);
    await nats.restart();
    test.expect(await job.lines()).toEqual(expectedLines());
  });

  it('when one of three NATS servers is killed', async (test) => {
    const servers = await startNatsCluster();
    const { nats, role, submit } = await rig(test, servers);
    // The driver and one worker know only the first server, and learn of the others from it.
    const [near] = await Promise.all([role('worker'), role('worker', { nats: servers[1]?.url })]);
    const job = submit({ hold: ['map'] });
    await job.heldIn('map', near);
    await nats.stop('SIGKILL');
    job.open('map');
    test.expect(await job.lines()).toEqual(expectedLines());
    await near.waitFor(/disconnected from NATS.*reconnected to NATS/s);
  });

  it('as one job wrote it, when two write one path at once', async (test) => {
    const output = join(tempDir(), 'out');
    const start = async (factor: string): Promise<ChaosJob> => {
      const { role, submit } = await rig(test);
      const worker = await role('worker');
      const job = submit({ output, hold: ['write'], flags: ['--factor', factor] });
      await job.heldIn('write', worker);
      return job;
    };
    const [one, two] = await Promise.all([start('1'), start('2')]);
    one.open('write');
    two.open('write');
    await Promise.all([one.driver.exited, two.driver.exited]);
    const [lines] = await Promise.all([one.lines(), two.lines()]);
    test.expect([expectedLines(1), expectedLines(2)]).toContainEqual(lines);
  });
});
