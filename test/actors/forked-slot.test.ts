import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { ForkedSlot } from '../../src/actors/forked-slot.js';
import type { TaskRun } from '../../src/operators/task.js';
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
