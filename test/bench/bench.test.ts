import { expect, onTestFinished, test } from 'vitest';
import { firstDifference } from '../../bench/measure.js';
import { watchMemory } from '../../bench/memory.js';
import { formatMeans, summarise } from '../../bench/summary.js';
import { Child } from '../support/child.js';

test.each([
  [[{ n: 1 }], [{ n: 1 }], undefined],
  [[{ n: 1 }], [{ n: 2 }], 'Row 1 is {"n":1} and {"n":2}.'],
  [[{ n: 1 }], [{ n: 1 }, { n: 1 }], 'Row 2 is absent and {"n":1}.'],
  [[{ n: 1 }], [], 'Row 1 is {"n":1} and absent.'],
  [[], [], 'An empty answer proves nothing.'],
])('answers %j and %j differ by: %s', (expected, actual, difference) => {
  expect(firstDifference(expected, actual)).toBe(difference);
});

test("ratios are of medians, over the first engine's", () => {
  const samples = (...times) => ({ processMs: times, warmMs: times.map((ms) => ms - 1), peakBytes: times });
  const [, second] = summarise(new Map(Object.entries({ a: samples(100, 9, 11), b: samples(200, 20, 24, 3) })));
  expect(second).toMatchObject({
    process: { medianMs: 22, minMs: 3, maxMs: 200, ratio: 2 },
    warm: { ratio: 2.1 },
    peakBytes: 200,
  });
});

test('the mean of ratios is geometric, over the cases that both engines ran', () => {
  const result = (times: Record<string, number>) => {
    const samples = Object.entries(times).map(([name, ms]) => [
      name,
      { processMs: [ms], warmMs: [ms], peakBytes: [1] },
    ]);
    return { name: 'case', inputBytes: 0, engines: summarise(new Map(samples)) };
  };
  const table = formatMeans([result({ a: 2, b: 1 }), result({ a: 8, b: 1 }), result({ a: 99 })], [['a', 'b']]);
  expect(table.split('\n')[2]).toMatch(/a over b +\| 2 +\| 4.00x +\| 4.00x +\| 1.00x/);
});

test.runIf(process.platform === 'linux')("a child's memory counts towards its parent's", async () => {
  const hog = "globalThis.kept = Buffer.alloc(3e8, 1); console.log('full'); process.stdin.resume();";
  const spawn = "child_process.spawn(process.execPath, ['-e', process.argv[1]], { stdio: ['pipe', 1, 2] })";
  const parent = new Child(process.execPath, ['-e', spawn, hog]);
  onTestFinished(async () => void (await parent.stop()));
  await parent.waitFor(/full/);
  const peak = watchMemory([parent.pid])();
  expect(peak).toBeGreaterThan(3e8);
  expect(peak).toBeLessThan(6e8);
});
