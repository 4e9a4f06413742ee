import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Child } from '../support/child.js';
import { hasNats, startNats } from '../support/nats.js';
import { root } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

const canRun = process.platform !== 'win32' && (await hasNats());

test.runIf(canRun)('a worker under "npm start" ends when npm is told to', async ({ onTestFinished }) => {
  const nats = await startNats();
  onTestFinished(() => void nats.process.stop());
  const role = ['--role=worker', '--nats', nats.url, '--slots', '1', '--work-dir', tempDir()];
  const npm = new Child('npm', ['start', '--no-update-notifier', '--', ...role], { cwd: root });
  const [, pid] = await npm.waitFor(/"pid":(\d+).*"msg":"ready"/);
  // The worker shares npm's pipes, so this waits for both.
  const hasEnded = await Promise.race([npm.stop().then(() => true), sleep(60_000, false, { ref: false })]);
  if (!hasEnded) process.kill(Number(pid), 'SIGKILL');
  expect(hasEnded).toBe(true);
});
