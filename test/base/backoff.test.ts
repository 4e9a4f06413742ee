import { expect, test } from 'vitest';
import { Backoff, backoffMs } from '../../src/base/backoff.js';

test('pauses grow by the factor up to the longest', () => {
  const pauses = (policy) => [1, 2, 3, 4].map((failures) => backoffMs(policy, failures));
  expect(pauses({ firstMs: 50, longestMs: 300 })).toEqual([50, 100, 200, 300]);
  expect(pauses({ firstMs: 100, factor: 3 })).toEqual([100, 300, 900, 2700]);
});

test('a loop gets as many tries as the policy gives', async () => {
  const backoff = new Backoff({ firstMs: 1, tries: 3 });
  let tries = 0;
  do tries++;
  while (await backoff.wait());
  expect(tries).toBe(3);
});

test('an abort ends the pause with its reason', async () => {
  const controller = new AbortController();
  const waiting = new Backoff({ firstMs: 3_600_000 }, controller.signal).wait();
  controller.abort(new Error('stopped'));
  await expect(waiting).rejects.toThrow('stopped');
});
