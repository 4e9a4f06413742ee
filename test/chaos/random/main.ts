import { parseArgs } from 'node:util';
import { checkCount } from '../../../src/base/options.js';
import setUp from '../../support/global-setup.js';
import { FAULTS, Lane, type RunResult } from './lane.js';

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

async function drive(): Promise<void> {
  let lane: Lane | undefined;
  for (let seed = seeds.shift(); seed !== undefined; seed = seeds.shift()) {
    lane ??= await Lane.start();
    const result = await lane.run(seed);
    results.push(result);
    console.log(`seed ${seed}, killed ${result.faults.join(' and ') || 'nothing'}: ${result.failure ?? 'right'}`);
    if (!result.failure) continue;
    await lane.stop();
    lane = undefined;
  }
  await lane?.stop();
}

function spread(what: string, times: readonly number[]): void {
  const sorted = times.toSorted((a, b) => a - b);
  const at = (share: number): string => `${((sorted[Math.ceil(share * sorted.length) - 1] ?? 0) / 1000).toFixed(1)} s`;
  if (sorted.length > 0) console.log(`${what}: median ${at(0.5)}, 90% ${at(0.9)}, most ${at(1)}, of ${sorted.length}.`);
}

const tearDown = await setUp();
await Promise.all(Array.from({ length: count('lanes') }, drive)).finally(tearDown);

const failed = results.filter(({ failure }) => failure).map(({ seed }) => seed);
const faults = results.flatMap((result) => result.faults);
const kills = FAULTS.map((kind) => `${kind} ${faults.filter((fault) => fault === kind).length}`);
console.log(`\n${results.length - failed.length} of ${results.length} runs were right. Kills: ${kills.join(', ')}.`);
spread(
  "Until a dead worker's task ran again",
  results.flatMap(({ recoveryMs }) => recoveryMs),
);
if (failed.length > 0) console.log(`Repeat a run's faults with: npm run chaos -- --runs 1 --seed ${failed[0]}`);
process.exitCode = failed.length > 0 ? 1 : 0;
