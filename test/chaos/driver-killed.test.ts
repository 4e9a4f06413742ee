// @module-tag costly

import { readdirSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { runCli, spawnCli, startRole } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { hasNats, startNats } from '../support/nats.js';
import { tempDir } from '../support/temp.js';

it.skipIf(!(await hasNats()))("a worker removes a killed driver's blocks, and serves the next job", async () => {
  const nats = await startNats();
  onTestFinished(() => nats.stop());
  const worker = await startRole('worker', { nats: nats.url });
  onTestFinished(async () => void (await worker.stop()));
  const blocks = (): string[] =>
    readdirSync(worker.workDir, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.parquet'));
  const flags = ['--nats', nats.url, '--work-dir', tempDir()];

  const stuck = jobFile(`for await (const _ of ctx.range(10).rows()) {
    console.log('reading');
    await new Promise((resolve) => setTimeout(resolve, 100_000));
  }`);
  const driver = spawnCli(['submit', stuck, ...flags]);
  await driver.waitFor(/reading/);
  await driver.stop('SIGKILL');
  expect(blocks()).not.toEqual([]);
  await expect.poll(blocks, { timeout: 60_000, interval: 250 }).toEqual([]);

  const next = await runCli(['submit', jobFile('console.log(await ctx.range(7).count());'), ...flags]);
  expect(next.stdout, next.stderr).toBe('7\n');
});
