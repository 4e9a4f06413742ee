import { userInfo } from 'node:os';
import { describe, expect, test } from 'vitest';
import { runCli, spawnCli } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { hasNats } from '../support/nats.js';
import { SOON, startCluster } from '../support/watched-cluster.js';

const PRINTING = `const shout = brasa.udf((n: number) => (console.log('saw', n), n), { returns: 'bigint' });
  await ctx.range(2).select(shout(brasa.col('id'))).collect();`;
const ENDLESS = `const spin = brasa.udf((n: number) => { console.log('spinning'); for (;;); }, { returns: 'bigint' });
  await ctx.range(1).select(spin(brasa.col('id'))).collect();`;

test.concurrent.for(['status', 'jobs', 'logs', 'kill', 'submit'])('%s has help with an example', async (command) => {
  expect((await runCli([command, '--help'])).stdout).toContain(`Examples:\n  brasa ${command}`);
});

test('a mistyped flag suggests the right one', async () => {
  const { status, stderr } = await runCli(['jobs', '--fromat', 'csv']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('Did you mean --format?')]);
});

describe.skipIf(!(await hasNats())).concurrent('cluster commands', () => {
  test('a running job is seen and killed with no standing scheduler', async ({ expect, onTestFinished }) => {
    const { url, children, role, rows, log, brasa } = await startCluster({}, onTestFinished);
    const worker = await role('worker');
    const driver = spawnCli(['submit', jobFile(ENDLESS), '--nats', url]);
    children.push(driver);
    await worker.waitFor(/spinning/);
    const [job] = await rows('jobs');
    expect(job).toMatchObject({ name: 'test-job', user: userInfo().username, status: 'running', tasksDone: 0 });
    const [seen] = await rows('status');
    expect(seen).toMatchObject({ id: worker.id, status: 'alive', slots: 1, slotsInUse: 1 });
    expect(seen.memoryInUseBytes).toBeGreaterThan(50e6);
    expect(await log(job.id)).toContain(`${worker.id} task 0.0: spinning`);
    expect(await rows('kill', job.id)).toEqual([{ id: job.id, status: 'cancelled' }]);
    expect(await driver.exited).toMatchObject({ status: 130, stderr: expect.stringContaining('The job was killed.') });
    expect(await brasa('logs', 'a.>')).toMatchObject({ status: 1, stderr: expect.stringContaining('no job "a.>"') });
  });

  test.for([true, false])(
    'history outlives a scheduler (JetStream: %s)',
    async (jetstream, { expect, onTestFinished }) => {
      const { role, rows, brasa } = await startCluster({ jetstream }, onTestFinished);
      const [scheduler, worker] = await Promise.all([role('scheduler'), role('worker')]);
      await brasa('submit', jobFile(`${PRINTING} throw new Error('no "luck", mysql://u:hunter22@db/x');`));
      await scheduler.stop();
      await role('scheduler', jetstream ? undefined : scheduler.workDir);
      const [job, ...others] = await rows('jobs');
      expect([job, others]).toMatchObject([{ status: 'failed', tasksDone: 1, tasksTotal: 1 }, []]);
      const lines = (await rows('logs', job.id)).map(({ kind, source, text }) => [kind, source, text]);
      expect(lines).toContainEqual(['output', worker.id, 'saw 1']);
      expect(lines).toContainEqual(['error', 'driver', 'Error: no "luck", mysql://u:***@db/x']);
      expect((await brasa('jobs', '--format', 'csv')).stdout).toContain(',false,"Error: no ""luck"", mysql');
      expect(await brasa('kill', job.id)).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('ended: failed'),
      });
    },
  );

  test('a killed worker is dead, and the job of a killed driver has failed', async ({ expect, onTestFinished }) => {
    const { url, children, role, rows, log } = await startCluster({}, onTestFinished);
    const [, worker] = await Promise.all([role('scheduler'), role('worker')]);
    const driver = spawnCli(['submit', jobFile(ENDLESS), '--nats', url]);
    children.push(driver);
    await worker.waitFor(/spinning/);
    await Promise.all([driver.stop('SIGKILL'), worker.stop('SIGKILL')]);
    await expect.poll(() => rows('status'), { ...SOON, interval: 2000 }).toMatchObject([{ status: 'dead' }]);
    await expect.poll(() => rows('jobs'), SOON).toMatchObject([{ status: 'failed' }]);
    expect(await log((await rows('jobs'))[0].id)).toContain('driver died');
  });
});
