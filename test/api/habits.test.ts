import { expect, test } from 'vitest';
import { col, sum } from '../../src/index.js';
import { testContext } from './support.js';

const ctx = await testContext();

test("JavaScript's operators on a column are refused", () => {
  const column = col('a') as any;
  expect(() => column + 1).toThrow("col('a').add(1)");
  expect(() => column > 1).toThrow("col('a').gt(1)");
});

test("Spark's option chains point to the options object", () => {
  expect(() => (ctx.range(1).write as any).mode('overwrite')).toThrow("{ mode: 'overwrite' }");
  expect(() => (ctx.read as any).option('sep', ';')).toThrow("{ sep: ';' }");
});

test('a forgotten await is named, and leaves no rejection behind', () => {
  const frame = ctx.range(1) as any;
  expect(() => frame.select(frame.columns())).toThrow('await df.columns()');
  expect(() => frame.select(frame.columns)).toThrow('await df.columns()');
  expect(() => frame.select(frame.id)).toThrow("df.col('name')");
});

test('text that is no number is reported with its column', async () => {
  const frame = ctx.fromRows([{ price: '1' }, { price: 'unknown' }]);
  await expect(frame.agg(sum('price')).collect()).rejects.toThrow(/"unknown" is not a valid double, in .* "price"/);
});
