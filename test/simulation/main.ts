import { parseArgs } from 'node:util';
import { checkCount } from '../../src/base/options.js';
import { runAtScale } from './scale.js';
import { simulate } from './scenario.js';

const { values } = parseArgs({ options: { seed: { type: 'string' }, seeds: { type: 'string', default: '10000' } } });

if (values.seed !== undefined) {
  const { trace, violations } = await simulate(checkCount(Number(values.seed), 0, '--seed'));
  console.log([...trace, ...violations].join('\n'));
  if (violations.length > 0) process.exitCode = 1;
} else {
  const seeds = checkCount(Number(values.seeds), 0, '--seeds');
  const totals = { succeeded: 0, failed: 0, moves: 0, broken: 0 };
  for (let seed = 1; seed <= seeds; seed++) {
    const { violations, counts } = await simulate(seed);
    for (const name of ['succeeded', 'failed', 'moves'] as const) totals[name] += counts[name];
    if (violations.length === 0) continue;
    totals.broken++;
    process.exitCode = 1;
    console.log(`${violations[0]}. Replay it with: npm run simulate -- --seed ${seed}`);
  }
  console.log(
    `${seeds} seeds, ${totals.broken} with a violation. ${totals.succeeded} jobs succeeded, ${totals.failed} gave up ` +
      `with a clear error, and jobs moved to another scheduler ${totals.moves} times.`,
  );
  await runAtScale(100);
  for (const workers of [100, 1000]) {
    const before = process.cpuUsage();
    const tasks = await runAtScale(workers);
    const { user, system } = process.cpuUsage(before);
    console.log(`${workers} workers, ${tasks} tasks: ${Math.round((user + system) / tasks)} µs of CPU a task`);
  }
}
