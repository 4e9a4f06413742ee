import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { Child } from '../support/child.js';
import { root } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

const SPIN = `
  process.on('message', () => setTimeout(() => {
    require('node:fs').writeSync(1, 'spinning ' + process.pid + '\\n');
    for (;;);
  }));`;

const PARENT = `
  const slot = require('node:child_process').fork(process.argv[2], [__dirname, process.pid], {
    execArgv: ['--require', require.resolve('./spin.cjs')],
  });
  slot.once('message', () => slot.send({ kind: 'watch', processBytes: 2 ** 40 }));`;

it('ends with its killed parent, even while user code spins', async () => {
  const dir = tempDir({ 'spin.cjs': SPIN, 'parent.cjs': PARENT });
  const parent = new Child(process.execPath, [join(dir, 'parent.cjs'), join(root, 'dist', 'slot.js')]);
  const [, slotPid] = await parent.waitFor(/spinning (\d+)/);
  let ended = false;
  onTestFinished(() => void (ended || process.kill(Number(slotPid), 'SIGKILL')));
  // The slot shares its parent's output, which closes only when both have ended.
  void parent.stop('SIGKILL').then(() => (ended = true));
  await expect.poll(() => ended, { timeout: 30_000 }).toBe(true);
});
