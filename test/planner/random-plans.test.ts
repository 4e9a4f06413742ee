import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type ConnectOptions, connect } from '../../src/index.js';
import { costly, propertyParts } from '../support/costly.js';
import { oracle } from '../support/oracle.js';
import { randomPlan } from './random-plans.js';

const SETTINGS: ConnectOptions[] = [
  { slots: 1 },
  { slots: 1, partitions: 3 },
  { slots: 1, partitions: 5, broadcastThreshold: 0 },
  { slots: 1, workers: 2, broadcastThreshold: 0 },
];

/** Which of the two zeros stands for a group or a maximum is not defined. */
const comparable = (row: Record<string, unknown>) =>
  ['k', 'b', 'd', 'm', 's'].map((name) => (row[name] === null ? null : String(row[name])));

/** Gives the operators that ran. */
async function checkPlans(runs): Promise<string[]> {
  const contexts = await Promise.all(SETTINGS.map((settings) => connect(settings)));
  const order = ['s', 'd', 'b', 'm', 'k'];
  const property = fc.asyncProperty(randomPlan, async ({ sql, build }) => {
    const expected = await oracle(
      `SELECT k, b::varchar AS b, d, m, s FROM (${sql}) t ORDER BY ${order.map((name) => `t.${name} NULLS FIRST`)}`,
    );
    for (const [index, ctx] of contexts.entries()) {
      const rows = await build(ctx)
        .orderBy(...order)
        .collect({ bigints: true });
      expect(rows.map(comparable), JSON.stringify(SETTINGS[index])).toEqual(expected.map(comparable));
    }
  });
  const [seed, numRuns] = [Number(process.env.BRASA_SEED ?? 7), Number(process.env.BRASA_RUNS ?? runs.numRuns)];
  const outcome = await fc.check(property, { ...runs, seed, numRuns, endOnFailure: true });
  const reports = await Promise.all(contexts.map((ctx) => ctx.close()));

  if (outcome.failed)
    throw new Error(`Seed ${seed} fails on: ${outcome.counterexample?.[0].sql}`, { cause: outcome.errorInstance });
  return reports.flatMap((report) => report.stages.flatMap((stage) => stage.operators));
}

for (const { suffix, options, runs } of propertyParts(12, 40)) {
  const name = `a random plan gives the rows of a plain query, in order, under every strategy${suffix}`;
  test(name, { ...options, timeout: 3_600_000 }, async () => {
    const rare = options === costly ? ['SaltedJoin', 'TopRanks'] : [];
    expect(await checkPlans(runs)).toEqual(expect.arrayContaining(['BroadcastJoin', 'ShuffleJoin', ...rare]));
  });
}
