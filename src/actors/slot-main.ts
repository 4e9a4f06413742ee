import { Worker } from 'node:worker_threads';
import { must, toFault } from '../base/errors.js';
import type { TaskRun } from '../operators/task.js';
import { KernelSlot } from './kernel-slot.js';
import type { FromSlot, ToSlot } from './slot.js';

/** On a thread of its own, so that it works while user code spins. Windows keeps a dead parent's id as `ppid`. */
const WATCH_PARENT = `
  const parent = Number(process.env.BRASA_PARENT);
  setInterval(() => {
    try { if (process.ppid === parent && process.kill(parent, 0)) return; } catch {}
    process.kill(process.pid, 'SIGKILL');
  }, 500);`;

const [spillDir, parent] = process.argv.slice(2);
const slot = new KernelSlot(must(spillDir, 'a spill folder'));
let current: AbortController | undefined;
let watching = false;

/** An orderly exit would wait for the kernel's query. */
function die(): void {
  process.kill(process.pid, 'SIGKILL');
}

function watchParent(): void {
  if (!watching) new Worker(WATCH_PARENT, { eval: true, env: { BRASA_PARENT: parent } });
  watching = true;
}

function reply(message: FromSlot): void {
  process.send?.(message, (error: Error | null) => error && die());
}

async function run(task: TaskRun): Promise<void> {
  current = new AbortController();
  try {
    reply({ kind: 'done', output: await slot.run(task, current.signal), residentBytes: process.memoryUsage.rss() });
  } catch (error) {
    reply({ kind: 'failed', fault: toFault(error) });
  }
}

// A terminal or a service manager signals the whole group, and the parent decides what becomes of the tasks.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => {});
process.on('disconnect', die);
process.on('message', (message: ToSlot) => {
  if (message.kind === 'run') void run(message.task);
  else if (message.kind === 'cancel') current?.abort();
  else watchParent();
});
if (!process.connected) die();
slot.kernel.catch(() => {}).then(() => reply({ kind: 'ready' }));
