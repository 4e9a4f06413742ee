import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { parseType } from '../../src/base/parse-type.js';
import { createTable } from '../../src/kernel/from-js.js';
import { Kernel } from '../../src/kernel/kernel.js';
import { type Sql, sql } from '../../src/kernel/sql.js';
import { tempDir } from '../support/temp.js';

const kernel = await Kernel.open({ threads: 1, memoryBytes: 2 ** 28, spillDir: tempDir() });
afterAll(() => kernel.close());

function stored(type: string, values: readonly unknown[], select: Sql = sql`c0`, zone?: string): Promise<unknown[]> {
  return kernel.session(async (session) => {
    const rows = values.map((value) => [value]);
    await createTable(session, 't', [{ name: 'v', type: parseType(type) }], rows, zone);
    return (await session.rows(sql`SELECT ${select} AS v FROM t`, { bigints: true })).map((row) => row.v);
  });
}

test.each([
  ['tinyint', -128, '-128'],
  ['int', 7n, '7'],
  ['bigint', -(2n ** 63n), '-9223372036854775808'],
  ['float', 0.1, '0.1'],
  ['double', -0, '-0.0'],
  ['decimal(5,2)', '-1.500', '-1.50'],
  ['decimal(9,8)', 1e-7, '0.00000010'],
  ['decimal(38,0)', 10n ** 38n - 1n, '9'.repeat(38)],
  ['binary', Buffer.from('xaby').subarray(1, 3), 'ab'],
  ['date', '0001-01-01', '0001-01-01'],
  ['date', new Date('1969-12-31T00:00:00Z'), '1969-12-31'],
  ['timestamp', new Date(-1), '1969-12-31 23:59:59.999'],
  ['timestamp', '2024-01-31T08:00:00.123456-05:30', '2024-01-31 13:30:00.123456'],
  ['timestamp', '2024-01-31 08:00', '2024-01-31 08:00:00'],
  ['time', '23:59:59.5', '23:59:59.5'],
  ['interval', '1 year 2 months -3 days -104:05:06.7', '1 year 2 months -3 days -104:05:06.7'],
  ['map<string,int>', { a: 1, b: undefined }, '{a=1, b=NULL}'],
  ['struct<a:int,toString:date>', { a: 1 }, "{'a': 1, 'toString': NULL}"],
])('%s takes %o', async (type, value, text) => {
  expect(await stored(type, [value, null, undefined], sql`CAST(c0 AS VARCHAR)`)).toEqual([text, null, null]);
});

test.each([
  ['boolean', 1],
  ['tinyint', 128],
  ['int', 1.5],
  ['int', '1'],
  ['bigint', 2 ** 53],
  ['bigint', 2n ** 63n],
  ['float', 1e39],
  ['double', 2n ** 53n + 1n],
  ['decimal(5,2)', 1.005],
  ['decimal(5,2)', '1000'],
  ['decimal(5,2)', Number.NaN],
  ['decimal(5,2)', ''],
  ['string', 1],
  ['string', '\ud800'],
  ['date', '2023-02-29'],
  ['date', new Date('2024-01-01T05:00:00Z')],
  ['timestamp', new Date(Number.NaN)],
  ['timestamp', '2024-01-01T00:00:00.1234567Z'],
  ['time', '24:00:01'],
  ['array<int>', [1, 'x']],
  ['map<int,int>', new Map([[null, 1]])],
  [
    'map<int,int>',
    new Map<unknown, number>([
      [1, 1],
      [1n, 2],
    ]),
  ],
  ['struct<a:int>', { a: 1, b: 2 }],
])('%s refuses %o, naming the row and the column', async (type, value) => {
  await expect(stored(type, [null, value])).rejects.toThrow(/^Row 2, column "v": .+ does not fit the type/);
});

test('outside UTC, a timestamp with no offset is refused', async () => {
  await expect(stored('timestamp', ['2024-01-31 08:00'], undefined, 'America/Lima')).rejects.toThrow('T08:00:00Z');
});

test('nested values come back as they went in, over several chunks', async () => {
  const orNull = <T>(values: fc.Arbitrary<T>): fc.Arbitrary<T | null> => fc.option(values);
  const entries = fc.uniqueArray(fc.tuple(fc.string({ unit: 'binary' }), orNull(fc.array(orNull(fc.double())))), {
    selector: ([key]) => key,
    maxLength: 3,
  });
  const struct = fc.record({
    id: orNull(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    on: orNull(fc.boolean()),
    bytes: orNull(fc.uint8Array().map((bytes) => Buffer.from(bytes))),
    tags: orNull(entries.map((pairs) => new Map(pairs))),
  });
  const values = fc.sample(orNull(fc.array(orNull(struct), { maxLength: 3 })), { seed: 1, numRuns: 2500 });
  const type = 'array<struct<id:bigint,on:boolean,bytes:binary,tags:map<string,array<double>>>>';
  expect(await stored(type, values)).toEqual(values);
});
