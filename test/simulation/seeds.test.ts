import { expect, it } from 'vitest';
import type { Cluster } from './cluster.js';
import { simulate } from './scenario.js';

const SEEDS = 300;

async function firstViolation(sabotage: (cluster: Cluster) => void): Promise<string | undefined> {
  for (let seed = 1; seed <= 10 * SEEDS; seed++) {
    const { violations } = await simulate(seed, sabotage);
    if (violations.length > 0) return violations.join('\n');
  }
  return undefined;
}

it('commits one attempt of each partition, and ends every job, whatever the faults', async () => {
  const totals = { succeeded: 0, failed: 0, moves: 0 };
  for (let seed = 1; seed <= SEEDS; seed++) {
    const { violations, counts } = await simulate(seed);
    expect(violations, `npm run simulate -- --seed ${seed}`).toEqual([]);
    for (const name of ['succeeded', 'failed', 'moves'] as const) totals[name] += counts[name];
  }
  expect(totals.moves).toBeGreaterThan(SEEDS / 5);
  expect(totals.failed).toBeLessThan(totals.succeeded / 20);
});

it('lets a deposed scheduler forget a job whose workers have moved on', async () => {
  expect((await simulate(5823)).violations).toEqual([]);
});

it('replays a seed exactly', async () => {
  const first = await simulate(7);
  expect(await simulate(7)).toEqual(first);
  expect(await simulate(8)).not.toEqual(first);
});

it("finds the fault if a deposed scheduler's letters pass for the leader's", async () => {
  const violation = await firstViolation(({ network, terms }) => {
    network.onArrive = (subject, message) => {
      const term = terms.get(subject.replace('brasa.actor.', ''));
      const { body } = message as { body?: object };
      return term && body ? { ...(message as object), body: { ...body, term } } : message;
    };
  });
  expect(violation).toMatch(/was committed/);
});

it('finds the fault if the store does not compare revisions', async () => {
  const violation = await firstViolation(({ storage }) => {
    storage.compares = false;
  });
  expect(violation).toMatch(/wrote over the state/);
});
