import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GB, MB } from '../../src/base/size.js';
import { packWithin } from '../../src/planner/pack.js';
import { Sizing } from '../../src/planner/sizing.js';

test('a lone executor takes a scan whole only within its cap', () => {
  const sizing = new Sizing([{ slots: 2, memoryBytes: GB }], {});
  const tasks = (bytes: number, cap?: number): number => sizing.scanTasks(bytes, false, cap);
  expect([tasks(1000 * MB), tasks(100 * MB, 100 * MB), tasks(1000 * MB, 100 * MB)]).toEqual([1, 1, 10]);
});

test('packing keeps every split, in order, and no task of several splits is over the cap', () => {
  const splits = fc.array(fc.integer({ min: 1, max: 120 }), { minLength: 1 });
  const holds = (sizes: number[], count: number): void => {
    const tasks = packWithin(sizes, count, 100).map(([start, end]) => sizes.slice(start, end));
    expect(tasks.flat()).toEqual(sizes);
    expect(tasks.filter((task) => task.length > 1 && task.reduce((a, b) => a + b) > 100)).toEqual([]);
  };
  fc.assert(fc.property(splits, fc.integer({ min: 1, max: 5 }), holds), { seed: 1 });
});
