import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import type { TaskRun } from '../../src/operators/task.js';
import { ForkedSlot } from '../../src/worker/slots/forked-slot.js';
import { root } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

/** A slot whose process runs `onTask` in place of a task. */
async function slotThat(onTask: string): Promise<ForkedSlot> {
  const dir = tempDir({ 'slot.mjs': `process.on('message', () => { ${onTask} }); process.send({ kind: 'ready' });` });
  const slot = new ForkedSlot(dir, 2 ** 27, join(dir, 'slot.mjs'));
  onTestFinished(() => slot.close());
  await slot.ready;
  return slot;
}

it('reports the end of its process as a fault worth another try', async () => {
  const slot = await slotThat('process.exit(7)');
  await expect(slot.run({} as TaskRun, new AbortController().signal)).rejects.toMatchObject({
    code: 'transient',
    message: expect.stringContaining('exit status 7'),
  });
  expect(slot.alive).toBe(false);
});

it('kills a cancelled task that does not stop', async () => {
  const slot = await slotThat('for (;;);');
  await expect(slot.run({} as TaskRun, AbortSignal.timeout(50))).rejects.toThrow('SIGKILL');
});

it.each([
  ['a callback that throws', "setTimeout(() => { throw new Error('no such key'); })"],
  ['a promise that nobody awaits', "Promise.reject(new Error('no such key'))"],
])('names the error of %s', async (_, userCode) => {
  const program = JSON.stringify(pathToFileURL(join(root, 'dist', 'slot.js')));
  const dir = tempDir({
    'slot.mjs': `console.error = () => {};
      await import(${program});
      process.removeAllListeners('message').on('message', () => ${userCode});`,
  });
  const slot = new ForkedSlot(dir, 2 ** 27, join(dir, 'slot.mjs'));
  onTestFinished(() => slot.close());
  await expect(slot.run({} as TaskRun, new AbortController().signal)).rejects.toThrow('uncaught error: no such key');
});
