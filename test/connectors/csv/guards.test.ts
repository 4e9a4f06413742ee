import fc from 'fast-check';
import { expect, it } from 'vitest';
import { BIGINT, DOUBLE } from '../../../src/base/data-type.js';
import { GB } from '../../../src/base/size.js';
import { looseCast, typedValue } from '../../../src/connectors/csv/values.js';
import { Kernel } from '../../../src/kernel/kernel.js';
import { sql, text } from '../../../src/kernel/sql.js';
import { tempDir } from '../../support/temp.js';

const unit = fc.constantFrom(...'0011599..eE_-+x F');
const texts = fc.sample(fc.string({ unit, minLength: 1, maxLength: 9, size: 'max' }), { seed: 7, numRuns: 30_000 });

it.each([
  { type: BIGINT, exact: /^ *-?(0|[1-9]\d*) *$/ },
  { type: DOUBLE, exact: /^ *[+-]?((0|[1-9]\d*)\.?\d*|\.\d+)(e[+-]?\d+)? *$/i },
])('the guard of an inferred $type.kind lets through only text that is that number', async ({ type, exact }) => {
  const kernel = await Kernel.open({ threads: 1, memoryBytes: GB, spillDir: tempDir() });
  const [raw, format] = [sql`raw`, { nullValue: '', timeZone: 'UTC' }];
  const value = typedValue(raw, looseCast(raw, type), { name: 'v', type, origin: 'inferred' }, format, sql`NULL`);
  const query = sql`SELECT raw, ${value} AS value FROM unnest(string_split(${text(texts.join())}, ',')) AS t(raw)`;
  const rows = await kernel.session((session) =>
    session.rows<{ raw: string; value: number | null }>(query, { bigints: true }),
  );
  kernel.close();
  const passed = rows.filter((row) => row.value !== null);
  const isWrong = (row: (typeof rows)[number]) =>
    !exact.test(row.raw) || /^ *[+-]?0\d/.test(row.raw) || Number(row.value) !== Number(row.raw);
  expect(passed.filter(isWrong)).toEqual([]);
  expect(passed.length).toBeGreaterThan(1000);
  expect(rows.filter((row) => row.value === null && /^-?[1-9]\d*$/.test(row.raw))).toEqual([]);
});
