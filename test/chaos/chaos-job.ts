import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import type { AttemptReport, RunReport } from '../../src/monitor/run-report.js';
import type { Child } from '../support/child.js';
import { spawnCli } from '../support/cli.js';
import { tempDir } from '../support/temp.js';

export type Phase = 'map' | 'write';

export interface ChaosOptions {
  readonly nats: string;
  /** The phases whose tasks wait until `open` is called. */
  readonly hold?: readonly Phase[];
  readonly output?: string;
  readonly flags?: readonly string[];
}

/** The lines that job.ts must write, by arithmetic: a shelf has the 80 sales `shelf + 300 k`. */
export function expectedLines(factor = 1): string[] {
  const line = (shelf: number): string => `${shelf},80,${factor * (80 * shelf + (300 * 79 * 80) / 2)}`;
  return Array.from({ length: 300 }, (_, shelf) => line(shelf)).sort();
}

/** One run of job.ts on a cluster, with every join and aggregate shuffled. */
export class ChaosJob {
  readonly driver: Child;
  readonly output: string;
  private readonly dir = tempDir();

  constructor({ nats, hold = [], output, flags = [] }: ChaosOptions) {
    this.output = output ?? join(this.dir, 'out');
    for (const phase of hold) writeFileSync(join(this.dir, phase), '');
    this.driver = spawnCli([
      ...['submit', 'test/chaos/job.ts', '--nats', nats, '--output', this.output, '--gates', this.dir],
      ...['--partitions', '4', '--split-size', '24KB', '--broadcast-threshold', '0'],
      ...['--report', join(this.dir, 'report.json'), '--work-dir', tempDir(), ...flags],
    ]);
  }

  heldIn(phase: Phase, worker: Child): Promise<unknown> {
    return this.anyHeldIn(phase, [worker]);
  }

  /** Waits until a task of one of these workers is held in the phase. `slot` is a process id. */
  async anyHeldIn<Worker extends Child>(
    phase: Phase,
    workers: readonly Worker[],
  ): Promise<{ worker: Worker; slot: number }> {
    while (this.driver.process.exitCode === null && this.driver.process.signalCode === null) {
      const notes = readdirSync(this.dir).map((name) => name.split('-'));
      for (const worker of workers) {
        const slot = Number(notes.find(([held, parent]) => held === phase && Number(parent) === worker.pid)?.[2]);
        if (slot) return { worker, slot };
      }
      await pause(20);
    }
    throw new Error(`The job ended before its ${phase} phase:\n${this.driver.logs}`);
  }

  open(phase: Phase): void {
    rmSync(join(this.dir, phase));
  }

  /** The rows of every file in the output, sorted. The job must succeed and leave nothing else there. */
  async lines(): Promise<string[]> {
    const { status, stderr } = await this.driver.exited;
    if (status !== 0) throw new Error(`The job ended with status ${status}:\n${stderr}`);
    const names = readdirSync(this.output);
    const parts = names.filter((name) => /^part-.*\.csv$/.test(name));
    if (!names.includes('_SUCCESS') || names.length !== parts.length + 1) throw new Error(`The output has ${names}.`);
    return parts.flatMap((name) => readFileSync(join(this.output, name), 'utf8').trim().split('\n').slice(1)).sort();
  }

  /** When the job's own code began, by `Date.now()`. The report's times count from a moment before it. */
  runningSince(): number {
    return Number(this.driver.stdout);
  }

  attempts(): (AttemptReport & { stage: number; operators: readonly string[] })[] {
    const { stages }: RunReport = JSON.parse(readFileSync(join(this.dir, 'report.json'), 'utf8'));
    return stages.flatMap(({ id, operators, attempts }) => attempts.map((one) => ({ ...one, stage: id, operators })));
  }
}

export function idOf(role: Child): string {
  return /"id":"([^"]+)"/.exec(role.logs)?.[1] ?? '';
}
