import { join } from 'node:path';
import { Worker } from 'node:worker_threads';

export const OUT_OF_MEMORY = 'out of memory';
/** Begins the exit reason of a slot that an uncaught error ended. The error's message follows. */
export const UNCAUGHT = 'uncaught: ';

/** Windows keeps a dead parent's id as `ppid`, so the parent is also probed. */
const PROGRAM = `
  const { parent, maxBytes, note } = require('node:worker_threads').workerData;
  const orphaned = () => {
    try { return process.ppid !== parent || !process.kill(parent, 0); } catch { return true; }
  };
  setInterval(() => {
    const tooLarge = process.memoryUsage.rss() > maxBytes[0];
    try { if (tooLarge) require('node:fs').writeFileSync(note, '${OUT_OF_MEMORY}'); } catch {}
    if (tooLarge || orphaned()) process.kill(process.pid, 'SIGKILL');
  }, 25);`;

/** The file by which a slot that kills itself tells its parent why. */
export function exitReasonFile(spillDir: string): string {
  return join(spillDir, 'exit-reason');
}

/** Ends this process when its parent dies or it outgrows its memory. It has a thread, so user code cannot hold it up. */
export class Watchdog {
  private readonly maxBytes = new Float64Array(new SharedArrayBuffer(8)).fill(Number.POSITIVE_INFINITY);

  constructor(parent: number, spillDir: string) {
    new Worker(PROGRAM, {
      eval: true,
      workerData: { parent, maxBytes: this.maxBytes, note: exitReasonFile(spillDir) },
    });
  }

  allow(bytes = Number.POSITIVE_INFINITY): void {
    this.maxBytes[0] = bytes;
  }
}
