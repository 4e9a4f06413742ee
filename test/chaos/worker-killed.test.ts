import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import type { RunReport } from '../../src/monitor/run-report.js';
import { runCli, spawnCli, startRole } from '../support/cli.js';
import { hasNats, startNats } from '../support/nats.js';
import { tempDir } from '../support/temp.js';
import { expectedTopProducts, readTopProducts } from '../support/top-products.js';

it.skipIf(!(await hasNats()))('a job outlives a worker that is killed and loses its work folder', async () => {
  const [input, dir] = [tempDir(), tempDir()];
  const made = await runCli(['submit', 'jobs/generate.ts', '--dataset', 'retail', '--scale', '0.1', '--output', input]);
  expect(made.status, made.stderr).toBe(0);
  const nats = await startNats();
  onTestFinished(() => nats.stop());
  const [victim, survivor] = await Promise.all([
    startRole('worker', { nats: nats.url }),
    startRole('worker', { nats: nats.url }),
  ]);
  onTestFinished(async () => void (await Promise.all([victim.stop(), survivor.stop()])));

  const [output, reportFile] = [join(dir, 'top'), join(dir, 'report.json')];
  const job = spawnCli([
    ...['submit', 'jobs/top-products.ts', '--input', input, '--output', output, '--report', reportFile],
    ...[
      '--nats',
      nats.url,
      '--no-speculation',
      '--workers',
      '2',
      '--split-size',
      '64KB',
      '--partitions',
      '5',
      '--broadcast-threshold',
      '0',
    ],
  ]);
  // By now it holds blocks of the scans, and dozens of splits are still to come.
  await Promise.race([victim.waitFor(/("outcome":"succeeded".*?){3}/s), job.exited]);
  // This waits for its output to close, which its slot holds too: so the slot has not outlived it.
  await victim.stop('SIGKILL');
  rmSync(victim.workDir, { recursive: true });

  const { status, stderr } = await job.exited;
  expect(status, stderr).toBe(0);
  expect(await readTopProducts(output)).toEqual(await expectedTopProducts(input));

  const victimId = /"id":"([^"]+)"/.exec(victim.logs)?.[1];
  const report: RunReport = JSON.parse(readFileSync(reportFile, 'utf8'));
  const doneTwice = report.stages.flatMap(({ attempts }) => {
    const succeeded = attempts.filter((attempt) => attempt.status === 'succeeded');
    return succeeded.filter((a, i) => succeeded.slice(i + 1).some((later) => later.partition === a.partition));
  });
  expect(new Set(doneTwice.map(({ worker }) => worker))).toEqual(new Set([victimId]));
  expect(report.stages.flatMap(({ attempts }) => attempts)).toContainEqual(
    expect.objectContaining({ worker: victimId, status: 'lost' }),
  );
  expect(stderr).toContain(`Worker ${victimId} stopped answering`);
});
