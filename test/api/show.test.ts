import type { Context, DataFrame } from 'brasa';
import { parse } from 'csv-parse/sync';
import { expect, test, vi } from 'vitest';
import { printed, testContext } from './support.js';

const notices: string[] = [];
const table = await testContext({ timeZone: 'America/Lima' });
const csv = await testContext({ format: 'csv', onNotice: (message) => notices.push(message) });
const jsonl = await testContext({ format: 'jsonl', timeZone: 'America/Lima' });

async function shown(frame: DataFrame, ...args: Parameters<DataFrame['show']>): Promise<string[]> {
  return (await printed(() => frame.show(...args))).stdout.split('\n').slice(0, -1);
}

function everyType(ctx: Context): DataFrame {
  const row = [
    2n ** 63n - 1n,
    '0.50',
    1e7,
    Number.NaN,
    true,
    '2024-02-29',
    '2024-01-31T08:00:00.1234Z',
    Buffer.from('ab'),
    [1, null],
    new Map([[1, 'x']]),
    { a: null, b: [{ c: 'é"' }] },
  ];
  return ctx.fromRows(
    [row, row.map(() => null)],
    'n bigint, d decimal(2,2), x double, nan double, ok boolean, day date, at timestamp, raw binary, list array<int>, ' +
      'map map<int,string>, s struct<a:int,b:array<struct<c:string>>>',
  );
}

test('a table cuts long text, and says when rows are left out', async () => {
  const frame = table.fromRows(
    [
      [1, 'abcdefghijklmnopqrstuvwxyz'],
      [22, null],
      [3, ''],
    ],
    ['id', 'text'],
  );
  expect(await shown(frame, 2)).toEqual([
    '+---+--------------------+',
    '| id|                text|',
    '+---+--------------------+',
    '|  1|abcdefghijklmnopq...|',
    '| 22|                NULL|',
    '+---+--------------------+',
    'only showing top 2 rows',
  ]);
  expect((await shown(frame, 3, false)).slice(3)).toEqual([
    '|1  |abcdefghijklmnopqrstuvwxyz|',
    '|22 |NULL                      |',
    '|3  |                          |',
    '+---+--------------------------+',
  ]);
  expect(await shown(frame.limit(0))).toEqual(['+---+----+', '| id|text|', '+---+----+', '+---+----+']);
});

test("a table writes values as Spark does, in the context's time zone", async () => {
  const [row, nulls] = (await shown(everyType(table))).slice(3).map((line) => line.replace(/\| +/g, '|'));
  expect(row).toBe(
    '|9223372036854775807|0.50|1.0E7|NaN|true|2024-02-29|2024-01-31 03:00:00.1234|[61 62]|[1, NULL]|{1 -> x}|{NULL, [{é"}]}|',
  );
  expect(nulls).toBe(`${'|NULL'.repeat(11)}|`);
});

test('a table escapes control characters, and aligns and cuts by cells', async () => {
  const frame = table.fromRows([['a\n\u001b'], ['日本語'], ['e\u0301👩‍👩‍👧'], ['日本語日本語']], ['t']);
  expect((await shown(frame, 4, { truncate: 10 })).slice(3, -1)).toEqual([
    '|a\\n\\u001b|',
    '|   日本語|',
    '|      e\u0301👩‍👩‍👧|',
    '|日本語...|',
  ]);
});

test('show(Infinity) prints every row', async () => {
  const ids = (await shown(table.range(25_000), Infinity)).flatMap((line) => /\d+/.exec(line) ?? []).map(Number);
  expect(ids).toEqual(Array.from({ length: 25_000 }, (_, i) => i));
});

test('jsonl keeps every digit, and dates are ISO', async () => {
  const [row = '', nulls = ''] = await shown(everyType(jsonl));
  expect(row).toBe(
    '{"n":9223372036854775807,"d":0.50,"x":10000000.0,"nan":"NaN","ok":true,"day":"2024-02-29",' +
      '"at":"2024-01-31T08:00:00.123400Z","raw":"YWI=","list":[1,null],"map":{"1":"x"},"s":{"a":null,"b":[{"c":"é\\""}]}}',
  );
  expect(Object.values(JSON.parse(nulls))).toEqual(Array(11).fill(null));
});

test('csv reads back with another parser, and tells null from empty text', async () => {
  const texts = ['a,b', 'say "hi"', 'two\r\nlines', ' x '.repeat(20)];
  const { stdout } = await printed(() => csv.fromRows(texts.map((text) => ({ 'a,b': text }))).show());
  expect(parse(stdout).flat()).toEqual(['a,b', ...texts]);
  expect(await shown(csv.fromRows([{ a: '', b: null, c: [1, 2] }]))).toEqual(['a,b,c', '"",,"[1,2]"']);
});

test('beside csv, standard output holds rows and nothing else', async () => {
  const frame = csv.range(5);
  const { stdout, stderr } = await printed(async () => {
    await frame.printSchema();
    await frame.explain();
    await frame.show(2);
  });
  expect(stdout).toBe('id\n0\n1\n');
  expect(stderr).toMatch(/id: bigint.*Range/s);
  expect(notices).toContain('only showing top 2 rows');
});

test('printSchema draws nested types, and explain returns what it prints', async () => {
  const frame = table.fromRows([], { m: 'map<string,array<decimal(5,2)>>' });
  expect((await printed(() => frame.printSchema())).stdout.split('\n')).toEqual([
    'root',
    ' |-- m: map',
    ' |    |-- key: string',
    ' |    |-- value: array',
    ' |    |    |-- element: decimal(5,2)',
    '',
  ]);
  let plan = '';
  const { stdout } = await printed(async () => {
    plan = await table.range(1).explain();
  });
  expect([stdout.trimEnd(), plan]).toEqual([plan.trimEnd(), expect.stringContaining('Range')]);
});

test('show writes no more until a slow reader has caught up', async () => {
  let [full, writes, overruns] = [false, 0, 0];
  const spy = vi.spyOn(process.stdout, 'write').mockImplementation(() => {
    writes++;
    if (full) overruns++;
    full = true;
    setTimeout(() => {
      full = false;
      process.stdout.emit('drain');
    }, 30);
    return false;
  });
  await csv
    .range(10_000)
    .show(Infinity)
    .finally(() => spy.mockRestore());
  expect(writes).toBeGreaterThan(1);
  expect(overruns).toBe(0);
});
