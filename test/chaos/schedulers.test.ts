import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { silentLog } from '../../src/base/log.js';
import { connectCluster } from '../../src/bus/connect-cluster.js';
import type { RunReport } from '../../src/monitor/run-report.js';
import { type RoleProcess, spawnCli, startRole } from '../support/cli.js';
import { costly } from '../support/costly.js';
import { jobFile } from '../support/job-file.js';
import { hasNats, startNats } from '../support/nats.js';
import { tempDir } from '../support/temp.js';

async function startCluster(schedulers: number, workers: number, jetstream = true) {
  const nats = await startNats({ jetstream });
  onTestFinished(() => nats.stop());
  const start = (role: 'scheduler' | 'worker', count: number): Promise<RoleProcess[]> =>
    Promise.all(Array.from({ length: count }, () => startRole(role, { nats: nats.url })));
  const roles = await Promise.all([start('scheduler', schedulers), start('worker', workers)]);
  onTestFinished(async () => void (await Promise.all(roles.flat().map((role) => role.stop('SIGKILL')))));
  const leader = roles[0].find(({ logs }) => logs.includes('"leading":true')) as RoleProcess;
  const standby = roles[0].find((role) => role !== leader) as RoleProcess;
  return {
    url: nats.url,
    flags: ['--nats', nats.url, '--workers', String(workers)],
    leader,
    standby,
    workers: roles[1],
  };
}

/** The leader stores its jobs only as it renews its lease, so a job may run for a moment before it is listed. */
async function jobStored(url: string): Promise<void> {
  const buses = await connectCluster(url, 'test', silentLog);
  onTestFinished(buses.close);
  const register = await buses.register();
  await expect.poll(async () => (await register.read()).value.jobs).toHaveLength(1);
}

/** Sums 0 to 999 through a shuffle. The first attempt to meet the number 500 after it waits until it is let go. */
function gatedJob(flags: readonly string[]) {
  const dir = tempDir();
  const [reached, gate, reportFile] = [join(dir, 'reached'), join(dir, 'gate'), join(dir, 'report.json')];
  const file = jobFile(`const [reached, gate] = ${JSON.stringify([reached, gate])};
    const wait = brasa.udf((n: number) => {
      const fs = process.getBuiltinModule('node:fs');
      if (n !== 500 || fs.existsSync(reached)) return n;
      fs.writeFileSync(reached, String(process.ppid));
      while (!fs.existsSync(gate)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      return n;
    }, { returns: 'bigint' });
    const rows = await ctx.range(1000).repartition(6).select(wait(brasa.col('id')).as('n')).collect();
    console.log(rows.length, rows.reduce((sum, row) => sum + Number(row.n), 0));`);
  const driver = spawnCli(['submit', file, '--report', reportFile, ...flags]);
  onTestFinished(async () => void (await driver.stop('SIGKILL')));
  return {
    driver,
    /** Gives the process id of the worker that waits. */
    async reached(): Promise<number> {
      const pid = (): number => (existsSync(reached) ? Number(readFileSync(reached, 'utf8')) : 0);
      await expect.poll(() => pid() > 0 || driver.logs, { timeout: 90_000 }).toBe(true);
      return pid();
    },
    letGo: () => writeFileSync(gate, ''),
    /** Checks the answer, and that no task succeeded twice. Gives the other attempts. */
    async finish() {
      const { stdout, stderr } = await driver.exited;
      expect(stdout, stderr).toBe('1000 499500\n');
      const { stages }: RunReport = JSON.parse(readFileSync(reportFile, 'utf8'));
      expect(stages.length).toBeGreaterThan(1);
      for (const { attempts } of stages) {
        const done = attempts.filter(({ status }) => status === 'succeeded').map(({ partition }) => partition);
        expect(done).toEqual([...new Set(done)]);
      }
      return stages.flatMap(({ attempts }) => attempts).filter(({ status }) => status !== 'succeeded');
    },
  };
}

describe.skipIf(!(await hasNats()))('on real processes', () => {
  it('a standby goes on with the job of a leader that is killed', async () => {
    const { url, flags, leader, standby } = await startCluster(2, 1);
    const job = gatedJob(flags);
    await job.reached();
    await jobStored(url);
    await leader.stop('SIGKILL');
    expect(await job.finish()).toMatchObject([{ status: 'lost' }]);
    expect(standby.logs).toMatch(/"jobs":\["j-\w+"\],"msg":"leading".*"term":2,"msg":"job opened"/s);
  });

  it('a leader that was frozen wakes to find itself deposed', costly, async () => {
    const { flags, leader, standby } = await startCluster(2, 1);
    const job = gatedJob(flags);
    await job.reached();
    leader.process.kill('SIGSTOP');
    // The result of the waiting task is there for the old leader to accept when it wakes.
    job.letGo();
    await standby.waitFor(/job opened/);
    leader.process.kill('SIGCONT');
    expect(await job.finish()).toMatchObject([{ status: 'lost' }]);
    await leader.waitFor(/"msg":"deposed"/);
    expect(standby.logs).not.toContain('deposed');
  });

  it('without JetStream a scheduler says what is lost, and its job outlives it', async () => {
    const { flags, leader } = await startCluster(1, 1, false);
    expect(leader.logs).toMatch(/There is no lease.*"msg":"no JetStream"/);
    const job = gatedJob(flags);
    await job.reached();
    await leader.stop('SIGKILL');
    expect(await job.finish()).toMatchObject([{ status: 'lost' }]);
  });

  it('a worker that gets SIGTERM finishes its task and serves its blocks', async () => {
    const { flags, workers } = await startCluster(0, 2);
    const job = gatedJob([...flags, '--no-speculation']);
    const pid = await job.reached();
    const stopped = workers.find((worker) => worker.pid === pid)?.stop('SIGTERM');
    await job.driver.waitFor(/is stopping/);
    job.letGo();
    expect(await job.finish()).toEqual([]);
    expect(await stopped).toMatchObject({ status: 0 });
  });

  it('a straggler loses to a second attempt', costly, async () => {
    const { flags } = await startCluster(0, 2);
    expect(await gatedJob(flags).finish()).toMatchObject([{ status: 'cancelled' }]);
  });

  it('a task that overruns --task-timeout runs again', async () => {
    const { flags } = await startCluster(0, 1);
    const others = await gatedJob([...flags, '--task-timeout', '5s']).finish();
    expect(others).toContainEqual(expect.objectContaining({ error: expect.stringContaining('time-out of 5 s') }));
  });

  it.each([1, 0])('a small job passes a large one, with %i standing schedulers', costly, async (schedulers) => {
    const { flags, workers } = await startCluster(schedulers, 1);
    const slowly = `const nap = brasa.udf((n: number) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
      return n;
    }, { returns: 'bigint' });
    await ctx.range(1000).repartition(1000).select(nap(brasa.col('id'))).collect();`;
    const large = spawnCli(['submit', jobFile(slowly), ...flags]);
    onTestFinished(async () => void (await large.stop('SIGKILL')));
    await Promise.race([workers[0]?.waitFor(/("outcome":"succeeded".*?){3}/s), large.exited]);
    const small = await spawnCli(['submit', jobFile('console.log(await ctx.range(7).count());'), ...flags]).exited;
    expect(small.stdout, small.stderr).toBe('7\n');
    expect(large.process.exitCode, large.logs).toBeNull();
  });
});
