import { rmSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { type RoleProcess, startRole } from '../../support/cli.js';
import { type NatsServer, startNats } from '../../support/nats.js';
import { ChaosJob, expectedLines, idOf, type Phase } from '../chaos-job.js';

export const FAULTS = ['worker', 'slot', 'nats'] as const;
export type FaultKind = (typeof FAULTS)[number];

export interface RunResult {
  readonly seed: number;
  readonly faults: readonly FaultKind[];
  /** What went wrong, if anything did. */
  readonly failure?: string;
  /** From each kill of a worker until its task started again. */
  readonly recoveryMs: readonly number[];
}

const HANG_MS = 120_000;
const PHASES: readonly Phase[] = ['map', 'write'];

/** A cluster of two workers on which seeded runs follow each other. What a run kills is replaced. */
export class Lane {
  private constructor(
    private readonly nats: NatsServer,
    private readonly workers: RoleProcess[],
  ) {}

  static async start(): Promise<Lane> {
    const nats = await startNats();
    return new Lane(nats, await Promise.all([0, 1].map(() => startRole('worker', { nats: nats.url }))));
  }

  async run(seed: number): Promise<RunResult> {
    const random = generator(seed);
    const job = new ChaosJob({ nats: this.nats.url, hold: PHASES, flags: ['--nap-ms', '20'] });
    const faults: FaultKind[] = [];
    const kills = new Map<string, number>();
    let hung = false;
    const watchdog = setTimeout(() => (hung = job.driver.process.kill('SIGKILL')), HANG_MS);
    try {
      const struck = [['map'], ['write'], PHASES][random(3)];
      for (const phase of PHASES) {
        if (!struck?.includes(phase)) {
          job.open(phase);
          continue;
        }
        const [kind = 'worker', first, delayMs] = [FAULTS[random(FAULTS.length)], random(2), random(300) - 100];
        const { worker, slot } = await job.anyHeldIn(phase, first ? this.workers.toReversed() : this.workers);
        // A third of the faults meet the held task, and the rest whatever runs a moment after it goes on.
        if (delayMs > 0) await pause(delayMs, job.open(phase));
        if (job.driver.process.exitCode !== null) break;
        faults.push(kind);
        if (kind === 'worker') kills.set(idOf(worker), Date.now());
        const repaired = this.strike(kind, worker, slot);
        if (delayMs <= 0) job.open(phase);
        await repaired;
      }
      const wrong = (await job.lines()).join() !== expectedLines().join();
      return { seed, faults, recoveryMs: this.recoveries(job, kills), ...(wrong && { failure: 'Wrong output.' }) };
    } catch (error) {
      return { seed, faults, recoveryMs: [], failure: `${hung ? 'It hung. ' : ''}${error}` };
    } finally {
      clearTimeout(watchdog);
      await job.driver.stop('SIGKILL');
    }
  }

  async stop(): Promise<void> {
    await Promise.all([this.nats, ...this.workers].map((process) => process.stop('SIGKILL')));
  }

  private async strike(kind: FaultKind, worker: RoleProcess, slot: number): Promise<void> {
    if (kind === 'nats') return this.nats.restart();
    if (kind === 'slot') return void process.kill(slot, 'SIGKILL');
    await worker.stop('SIGKILL');
    rmSync(worker.workDir, { recursive: true });
    this.workers[this.workers.indexOf(worker)] = await startRole('worker', { nats: this.nats.url });
  }

  /** For each attempt that went with a killed worker, the time from the kill to the start of its task's next attempt. */
  private recoveries(job: ChaosJob, kills: ReadonlyMap<string, number>): number[] {
    const attempts = job.attempts();
    return attempts.flatMap((lost, i) => {
      const killedAt = lost.status === 'lost' ? kills.get(lost.worker) : undefined;
      const next = attempts.slice(i + 1).find((one) => one.stage === lost.stage && one.partition === lost.partition);
      return killedAt && next ? [Math.max(0, job.runningSince() + next.startMs - killedAt)] : [];
    });
  }
}

/** Whole numbers below a bound, from a linear congruential sequence. */
function generator(seed: number): (below: number) => number {
  let state = Math.imul(seed, 0x9e3779b1);
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}
