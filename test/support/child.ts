import { type ChildProcess, spawn } from 'node:child_process';

export interface Exit {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface ChildOptions {
  readonly cwd?: string;
  readonly env?: NodeJS.ProcessEnv;
}

const running = new Set<ChildProcess>();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** A process that a test started, with all that it has printed. */
export class Child {
  readonly process: ChildProcess;
  readonly exited: Promise<Exit>;
  stdout = '';
  stderr = '';
  private ended = false;

  constructor(command: string, args: readonly string[], { cwd, env }: ChildOptions = {}) {
    const child = spawn(command, args, { cwd, env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'pipe'] });
    this.process = child;
    running.add(child);
    child.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    child.on('error', (error) => (this.stderr += error.message));
    this.exited = new Promise((resolve) =>
      child.on('close', (status, signal) => {
        this.ended = true;
        running.delete(child);
        resolve({ status, signal, stdout: this.stdout, stderr: this.stderr });
      }),
    );
  }

  get pid(): number {
    return this.process.pid ?? Number.NaN;
  }

  get logs(): string {
    return this.stderr + this.stdout;
  }

  /** Fails, with the logs, if the process ends without printing `pattern`. */
  async waitFor(pattern: RegExp): Promise<RegExpExecArray> {
    for (;;) {
      const match = pattern.exec(this.logs);
      if (match) return match;
      if (this.ended) throw new Error(`The process ended without printing ${pattern}:\n${this.logs}`);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }

  /** Safe to call twice. A process that ignores the signal is killed after a while. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Exit> {
    this.process.kill(signal);
    const timer = setTimeout(() => this.process.kill('SIGKILL'), 20_000);
    return this.exited.finally(() => clearTimeout(timer));
  }
}
