import { parseArgs } from 'node:util';
import { checkCount } from '../../../src/base/options.js';
import setUp from '../../support/global-setup.js';
import { Cluster } from './cluster.js';
import { type RunResult, runUnderKills, VICTIMS } from './run.js';

const { values } = parseArgs({
  options: {
    runs: { type: 'string', default: '100' },
    seed: { type: 'string', default: '1' },
    lanes: { type: 'string', default: '4' },
  },
});
const count = (name: keyof typeof values): number => checkCount(Number(values[name]), 1, `--${name}`);
const seeds = Array.from({ length: count('runs') }, (_, i) => count('seed') + i);
const results: RunResult[] = [];

/** Runs follow each other on one cluster. Even seeds have standing schedulers, and odd ones the driver's own. */
async function drive(): Promise<void> {
  let cluster: Cluster | undefined;
  const fits = (seed: number): boolean => cluster?.schedulers.length === (seed % 2 === 0 ? 2 : 0);
  while (seeds.length > 0) {
    const [seed = 0] = seeds.splice(Math.max(0, seeds.findIndex(fits)), 1);
    if (!cluster || !fits(seed)) {
      await cluster?.stop();
      cluster = await Cluster.start(seed % 2 === 0);
    }
    const result = await runUnderKills(seed, cluster);
    results.push(result);
    console.log(`seed ${seed}, killed ${result.killed.join(' and ') || 'nothing'}: ${result.failure ?? 'right'}`);
    if (!result.failure) continue;
    await cluster.stop();
    cluster = undefined;
  }
  await cluster?.stop();
}

function spread(what: string, times: readonly number[]): void {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share: number): string => `${((sorted[Math.ceil(share * sorted.length) - 1] ?? 0) / 1000).toFixed(1)} s`;
  if (sorted.length > 0) console.log(`${what}: median ${at(0.5)}, 90% ${at(0.9)}, most ${at(1)}, of ${sorted.length}.`);
}

const tearDown = await setUp();
await Promise.all(Array.from({ length: count('lanes') }, drive)).finally(tearDown);

const failed = results.filter(({ failure }) => failure).map(({ seed }) => seed);
const faults = results.flatMap((result) => result.killed);
const kills = VICTIMS.map((kind) => `${kind} ${faults.filter((fault) => fault === kind).length}`);
console.log(`\n${results.length - failed.length} of ${results.length} runs were right. Kills: ${kills.join(', ')}.`);
spread(
  "Until a dead worker's task ran again",
  results.flatMap(({ recoveryMs }) => recoveryMs),
);
spread(
  'Until a standby led',
  results.flatMap(({ takeoverMs }) => takeoverMs),
);
if (failed.length > 0) console.log(`Repeat a run's faults with: npm run chaos -- --runs 1 --seed ${failed[0]}`);
process.exitCode = failed.length > 0 ? 1 : 0;
