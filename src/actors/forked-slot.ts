import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { BrasaError, fromFault } from '../base/errors.js';
import type { TaskOutput, TaskRun } from '../operators/task.js';
import type { FromSlot, Slot, ToSlot } from './slot.js';

const SLOT_PROGRAM = new URL(import.meta.url.endsWith('.ts') ? '../../dist/slot.js' : './slot.js', import.meta.url);
/** How long a cancelled task may take to stop before its process is killed. */
const GRACE_MS = 1000;
const STDERR = 2;

/** A slot in a child process, which does not keep this one alive. */
export class ForkedSlot implements Slot {
  alive = true;
  /** What the process held when its last task ended. */
  residentBytes = 0;
  /** Settles when it can take a task at once, or has died. */
  readonly ready: Promise<void>;
  private readonly child: ChildProcess;
  /** Gives the cause, in words. */
  private readonly ended: Promise<string>;
  private settle: ((reply: FromSlot) => void) | undefined;

  constructor(spillDir: string, program = fileURLToPath(SLOT_PROGRAM)) {
    // Standard output is for rows, so what user code prints goes to standard error.
    this.child = fork(program, [spillDir, String(process.pid)], {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', STDERR, STDERR, 'ipc'],
    });
    this.child.unref();
    this.child.channel?.unref();
    this.ended = new Promise((resolve) => {
      const end = (cause: string): void => {
        this.alive = false;
        this.settle?.({ kind: 'failed', fault: crash(cause) });
        resolve(cause);
      };
      this.child.on('error', (error) => end(error.message));
      this.child.on('exit', (code, signal) => end(signal ? `signal ${signal}` : `exit status ${code}`));
    });
    this.ready = new Promise((resolve) => {
      void this.ended.then(() => resolve());
      this.child.on('message', (reply: FromSlot) => (reply?.kind === 'ready' ? resolve() : this.settle?.(reply)));
    });
  }

  expectUserCode(): void {
    void this.ready.then(() => this.send({ kind: 'watch-parent' }));
  }

  async run(task: TaskRun, signal: AbortSignal): Promise<TaskOutput> {
    await this.ready;
    signal.throwIfAborted();
    if (!this.alive) throw fromFault(crash(await this.ended));
    let killer: NodeJS.Timeout | undefined;
    const cancel = (): void => {
      this.send({ kind: 'cancel' });
      killer = setTimeout(() => void this.close(), GRACE_MS);
    };
    signal.addEventListener('abort', cancel, { once: true });
    try {
      return await new Promise((resolve, reject) => {
        this.settle = (reply) => {
          if (reply?.kind === 'done') {
            this.residentBytes = reply.residentBytes;
            resolve(reply.output);
          } else if (reply?.kind === 'failed') reject(fromFault(reply.fault));
        };
        this.send({ kind: 'run', task });
      });
    } finally {
      this.settle = undefined;
      signal.removeEventListener('abort', cancel);
      clearTimeout(killer);
    }
  }

  async close(): Promise<void> {
    this.alive = false;
    this.child.ref();
    this.child.kill('SIGKILL');
    await this.ended;
  }

  /** A message that cannot be sent means that the process has ended, which is reported by itself. */
  private send(message: ToSlot): void {
    if (this.child.connected) this.child.send(message, () => {});
  }
}

function crash(cause: string): BrasaError {
  return new BrasaError(
    'transient',
    `The process that ran the task ended with ${cause}. It may have run out of memory, or a UDF may have ended it.`,
  );
}
