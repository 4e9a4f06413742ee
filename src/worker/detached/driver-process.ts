import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { DriveReply, FromDriver, ToDriver } from './protocol.js';

const PROGRAM = new URL(import.meta.url.endsWith('.ts') ? '../../../dist/driver.js' : './driver.js', import.meta.url);
const GRACE_MS = 10_000;

/** A detached job's driver, in a child process. Its spec goes by IPC, since anyone may read a command line. */
export class DriverProcess {
  resumable = false;
  readonly started: Promise<DriveReply>;
  /** Gives the exit status, or null if it was killed. */
  readonly exited: Promise<number | null>;
  private readonly child: ChildProcess;

  constructor(start: Extract<ToDriver, { kind: 'drive' }>, onResumable: () => void) {
    const child = fork(fileURLToPath(PROGRAM), [], {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.child = child;
    this.exited = new Promise((resolve) => child.on('close', resolve).on('error', () => resolve(null)));
    this.started = new Promise((resolve) => {
      void this.exited.then(() => resolve({ kind: 'failed', message: 'Its process ended as it started.' }));
      child.on('message', (message: FromDriver) => {
        if (message?.kind === 'failed') resolve(message);
        else if (message?.kind === 'started') resolve({ kind: 'started' });
        else if (message?.kind === 'resumable') {
          this.resumable = true;
          onResumable();
        }
      });
    });
    this.send(start);
  }

  async stop(reason: string): Promise<void> {
    this.send({ kind: 'stop', reason });
    const killer = setTimeout(() => this.child.kill('SIGKILL'), GRACE_MS);
    await this.exited;
    clearTimeout(killer);
  }

  private send(message: ToDriver): void {
    if (this.child.connected) this.child.send(message, () => {});
  }
}
