import { setTimeout as pause } from 'node:timers/promises';
import { ChaosJob, expectedLines, idOf, type Phase } from '../chaos-job.js';
import type { Cluster } from './cluster.js';

export const VICTIMS = ['worker', 'slot', 'nats', 'scheduler'] as const;

export interface RunResult {
  readonly seed: number;
  readonly killed: (typeof VICTIMS)[number][];
  /** From the kill of a worker until its task started again, where nothing but workers was killed. */
  readonly recoveryMs: number[];
  readonly takeoverMs: number[];
  failure?: string;
}

const HANG_MS = 120_000;
const PHASES: readonly Phase[] = ['map', 'write'];

/** One job under one or two kills. The seed fixes what is killed and when, but not how the processes interleave. */
export async function runUnderKills(seed: number, cluster: Cluster): Promise<RunResult> {
  const random = generator(seed);
  const victims = VICTIMS.filter((victim) => victim !== 'scheduler' || cluster.schedulers.length > 0);
  const job = new ChaosJob({ nats: cluster.nats.url, hold: PHASES, flags: ['--nap-ms', '40'] });
  const result: RunResult = { seed, killed: [], recoveryMs: [], takeoverMs: [] };
  const workerKills = new Map<string, number>();
  let hung = false;
  const watchdog = setTimeout(() => (hung = job.driver.process.kill('SIGKILL')), HANG_MS);
  try {
    const spared = PHASES[random(3)];
    for (const phase of PHASES) {
      if (phase === spared) {
        job.open(phase);
        continue;
      }
      const [victim = 'worker', swap, delayMs] = [victims[random(victims.length)], random(2), random(150) - 50];
      const { worker, slot } = await job.anyHeldIn(phase, swap ? cluster.workers.toReversed() : cluster.workers);
      // A third of the kills meet the held task, and the rest whatever runs a moment after it goes on.
      if (delayMs > 0) await pause(delayMs, job.open(phase));
      if (job.driver.process.exitCode !== null) break;
      result.killed.push(victim);
      if (victim === 'worker') workerKills.set(idOf(worker), Date.now());
      const repaired = {
        worker: () => cluster.killWorker(worker),
        slot: () => process.kill(slot, 'SIGKILL'),
        nats: () => cluster.nats.restart(),
        scheduler: async () => result.takeoverMs.push(await cluster.killLeader()),
      }[victim]();
      if (delayMs <= 0) job.open(phase);
      await repaired;
    }
    if ((await job.lines()).join() !== expectedLines().join()) result.failure = 'Wrong output.';
    if (result.killed.every((victim) => victim === 'worker')) result.recoveryMs.push(...recoveries(job, workerKills));
  } catch (error) {
    result.failure = `${hung ? 'It hung. ' : ''}${error}`;
  } finally {
    clearTimeout(watchdog);
    await job.driver.stop('SIGKILL');
  }
  return result;
}

/** For each attempt that went with a killed worker, the time from the kill to the start of its task's next attempt. */
function recoveries(job: ChaosJob, kills: ReadonlyMap<string, number>): number[] {
  const attempts = job.attempts();
  const times = attempts.flatMap((lost, i) => {
    const killedAt = lost.status === 'succeeded' ? undefined : kills.get(lost.worker);
    const next = attempts.slice(i + 1).find((one) => one.stage === lost.stage && one.partition === lost.partition);
    return killedAt && next ? [job.runningSince() + next.startMs - killedAt] : [];
  });
  // An attempt that began before the kill was a second try at a straggler.
  return times.filter((ms) => ms > 0);
}

/** Whole numbers below a bound, from a linear congruential sequence. */
function generator(seed: number): (below: number) => number {
  let state = Math.imul(seed, 0x9e3779b1);
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}
