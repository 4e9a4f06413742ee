import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runCli, spawnCli, startRole } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { hasNats, startNats } from '../support/nats.js';
import { tempDir } from '../support/temp.js';

const PATIENTLY = { timeout: 60_000, interval: 10 };

function filesIn(dir) {
  return readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
}

/** Interrupts a write far too large to finish, once a task has written some rows. */
async function interruptWrite(flags) {
  const [parent, report] = [tempDir(), join(tempDir(), 'report.json')];
  const job = jobFile(`await ctx.range(1e10).write.csv(${JSON.stringify(join(parent, 'out'))});`);
  const cli = spawnCli(['submit', job, '--report', report, ...flags]);
  onTestFinished(async () => void (await cli.stop()));
  await vi.waitUntil(
    () =>
      filesIn(parent).some((file) => statSync(join(file.parentPath, file.name), { throwIfNoEntry: false })?.size > 1e6),
    PATIENTLY,
  );

  const { status, stderr } = await cli.stop('SIGINT');
  expect(status, stderr).toBe(130);
  expect(readdirSync(parent)).toEqual([]);
  const written = JSON.parse(readFileSync(report, 'utf8'));
  expect(written.status).toBe('cancelled');
  expect(written.stages.flatMap((stage) => stage.attempts.map((attempt) => attempt.status))).toContain('cancelled');
}

// On Windows one process cannot send another a Ctrl-C.
describe.skipIf(process.platform === 'win32')('Ctrl-C', async () => {
  test('cancels an embedded job and removes its output and scratch files', async () => {
    const workDir = tempDir();
    await interruptWrite(['--work-dir', workDir]);
    expect(filesIn(workDir)).toEqual([]);
  });

  test("ends a job that is waiting in the user's own code", async () => {
    const cli = spawnCli([
      'submit',
      jobFile("console.log('asleep'); await new Promise((wake) => setTimeout(wake, 1e6));"),
    ]);
    await cli.waitFor(/asleep/);
    expect((await cli.stop('SIGINT')).status).toBe(130);
  });

  test.skipIf(!(await hasNats()))("cancels a job on a cluster and frees the worker's only slot", async () => {
    const nats = await startNats();
    onTestFinished(() => nats.stop());
    const worker = await startRole('worker', { nats: nats.url });
    onTestFinished(async () => void (await worker.stop()));
    await interruptWrite(['--nats', nats.url]);
    const next = await runCli(['submit', jobFile('console.log(await ctx.range(7).count());'), '--nats', nats.url]);
    expect(next.stdout, next.stderr).toBe('7\n');
  });
});
