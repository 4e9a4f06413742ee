import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { mapConcurrently } from '../../src/base/concurrently.js';

async function turns(count) {
  for (let i = 0; i < count; i++) await turn();
}

test('results keep the order of the items, with no more calls in flight than allowed', async () => {
  let [running, most] = [0, 0];
  const square = async (n) => {
    most = Math.max(most, ++running);
    await turns(n);
    running--;
    return n * n;
  };
  expect(await mapConcurrently([5, 1, 4, 2, 3], square, 2)).toEqual([25, 1, 16, 4, 9]);
  expect(most).toBe(2);
});

test('a failure starts nothing more, waits for what runs, and gives the error of the earliest item', async () => {
  const ended = [];
  const work = async (wait, index) => {
    await turns(wait);
    ended.push(index);
    if (index < 2) throw new Error(`item ${index}`);
  };
  await expect(mapConcurrently([3, 1, 5, 1, 1], work, 3)).rejects.toThrow('item 0');
  expect(ended).toEqual([1, 0, 2]);
});
