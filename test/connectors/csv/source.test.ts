import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tempDir } from '../../support/temp.js';
import { notices, openCsv, readCsv, scan } from '../harness.js';

const file = (content: string | Uint8Array): string => join(tempDir({ 'data.csv': content }), 'data.csv');
/** More rows than the sample takes. */
const ROWS = 3000;
const padding = 'x'.repeat(100);
const late = (usual: string, last: string): string => file(`v,pad\n${`${usual},${padding}\n`.repeat(ROWS)}${last},z\n`);

describe('dialects', () => {
  for (const sep of [',', ';', '\t', '|']) {
    it.each(['\n', '\r\n', '\r'])(`reads ${JSON.stringify(sep)} and %j after a byte-order mark`, async (end) => {
      const { rows, types } = await readCsv(
        file(`\ufeff"id"${sep}name${end}1${sep}"a${sep} ""b"""${end}${end}2${sep}ñ`),
      );
      expect(types).toEqual({ id: 'bigint', name: 'string' });
      expect(rows).toEqual([
        [1n, `a${sep} "b"`],
        [2n, 'ñ'],
      ]);
    });
  }

  it('prefers the separator that the rows agree with', async () => {
    expect((await readCsv(file('a, b, c;n\nx;1\ny, z;2\n'))).types).toEqual({ 'a, b, c': 'string', n: 'bigint' });
  });

  it('names empty, repeated and absent headers as Spark does', async () => {
    expect(Object.keys((await readCsv(file('a,,A, b \n1,2,3,4\n'))).types)).toEqual(['a0', '_c1', 'A2', 'b']);
    expect((await readCsv(file('1,x\n'), { header: false })).types).toEqual({ _c0: 'bigint', _c1: 'string' });
  });

  it('is not confused by columns named like its own', async () => {
    expect((await readCsv(file('t1,q0,t0,q1\n1,2,3,4\n'))).rows).toEqual([[1n, 2n, 3n, 4n]]);
  });

  it('follows the options', async () => {
    const path = file("d::t::n::s\n31/01/2024::31/01/2024 10:30::-1::'it\\'s'\n");
    const formats = { dateFormat: 'dd/MM/yyyy', timestampFormat: 'dd/MM/yyyy HH:mm', timeZone: 'Europe/Madrid' };
    const { rows } = await readCsv(path, { sep: '::', quote: "'", escape: '\\', nullValue: '-1', ...formats });
    expect(rows).toEqual([['2024-01-31', new Date('2024-01-31T09:30Z'), null, "it's"]]);
    expect((await readCsv(file('a\n1\n'), { inferSchema: false })).rows).toEqual([['1']]);
    await expect(openCsv(path, { heder: true })).rejects.toThrow('Did you mean "header"?');
  });

  it('counts rows when no column is wanted', async () => {
    expect(await scan(await openCsv(file('a,b\n1,2\n3,4\n')), 3, 1, [])).toHaveLength(2);
  });

  it('reads a row of several megabytes', async () => {
    const long = 'y'.repeat(5_000_000);
    expect((await readCsv(late('a', long))).rows.at(-1)?.[0] === long).toBe(true);
  });
});

describe('inferred types', () => {
  const cases: [usual: string, last: string, type: string, value: unknown][] = [
    ['1', '1.5', 'double', 1.5],
    ['1', '1e3', 'double', 1000],
    ['1', '1.23e6', 'double', 1230000],
    ['1', '9.5', 'double', 9.5],
    ['1', '0xFFFFFFFFF', 'string', '0xFFFFFFFFF'],
    ['1', '-100', 'bigint', -100n],
    ['1.5', '1_0.5', 'string', '1_0.5'],
    ['1', ' 2 ', 'bigint', 2n],
    ['1', '""', 'bigint', null],
    ['1', '007', 'string', '007'],
    ['1', '+34600', 'string', '+34600'],
    ['1', '0x1F', 'string', '0x1F'],
    ['1', '1_000', 'string', '1_000'],
    ['1', '9223372036854775807', 'bigint', 9223372036854775807n],
    ['1', '9223372036854775808', 'decimal(38,0)', '9223372036854775808'],
    ['1', '9'.repeat(39), 'string', '9'.repeat(39)],
    ['1.5', '9007199254740993', 'decimal(38,1)', '9007199254740993.0'],
    ['1.5', '0.12345678901234567891', 'decimal(38,20)', '0.12345678901234567891'],
    ['1.5', '0.30000000000000004', 'double', 0.1 + 0.2],
    ['1.5', 'NaN', 'double', Number.NaN],
    ['1.5', '-Infinity', 'double', -Infinity],
    ['1.5', '01.5', 'string', '01.5'],
    ['1.5', '2 uds', 'string', '2 uds'],
    ['12345678901234567890', '0.25', 'decimal(38,2)', '0.25'],
    ['true', 'FALSE', 'boolean', false],
    ['true', '1', 'string', '1'],
    ['2024-01-31', '2024-02-01 10:00:00', 'timestamp', new Date('2024-02-01T10:00Z')],
    ['2024-01-31', '0000-00-00', 'string', '0000-00-00'],
    ['2024-01-31 10:00:00', '2024-02-01T10:00:00+02:00', 'timestamp', new Date('2024-02-01T08:00Z')],
    ['2024-01-31 10:00:00', '2024-02-01T10:00:00.25Z', 'timestamp', new Date('2024-02-01T10:00:00.25Z')],
    ['2024-01-31 10:00:00', '2024-02-01 10:00:00.123456789', 'string', '2024-02-01 10:00:00.123456789'],
    ['', '5', 'bigint', 5n],
    ['', '', 'string', null],
  ];

  it.each(cases)('%j then %j is %s, in the sample or after it', async (usual, last, type, value) => {
    for (const path of [late(usual, last), file(`v,pad\n${usual},z\n${last},z\n`)]) {
      const { rows, types } = await readCsv(path);
      expect([types.v, rows.at(-1)?.[0]]).toEqual([type, value]);
    }
  });

  it.each([
    ['2024-01-31', '2024-02-30'],
    ['1.5', '1e999'],
  ])('keeps %j then the impossible %j as text', async (usual, last) => {
    expect((await readCsv(late(usual, last))).rows.at(-1)?.[0]).toBe(last);
  });

  it('widens each column by its own values', async () => {
    const path = file(`a,b,c,d,e\n${`1,1.5,1,${padding},1\n`.repeat(ROWS)}1,x,1.5,z,007\n`);
    expect((await readCsv(path)).types).toEqual({ a: 'bigint', b: 'string', c: 'double', d: 'string', e: 'string' });
  });

  it('reads a clean file once, and a late misfit twice', async () => {
    expect((await readCsv(late('1', '2'), {}, 100_000)).settled).toBe(false);
    const { settled, rows } = await readCsv(late('1', '2.5'), {}, 100_000);
    expect([settled, rows.length]).toEqual([true, ROWS + 1]);
  });
});

describe('a given schema', () => {
  it('is matched by name, in its own order', async () => {
    const { rows } = await readCsv(file('A,b,c\n007,x,1.50\n'), { schema: { c: 'decimal(5,2)', a: 'int' } });
    expect(rows).toEqual([['1.50', 7]]);
  });

  it('names a column that the file lacks', async () => {
    await expect(openCsv(file('monto\n1\n'), { schema: { mnoto: 'int' } })).rejects.toThrow('Did you mean "monto"?');
  });

  it.each([Infinity, 50_000])('gives file, line, column and value of a misfit, in splits of %d', async (splitBytes) => {
    const path = late('1', '1.5');
    await expect(readCsv(path, { schema: { v: 'int' } }, splitBytes)).rejects.toThrow(
      `${path}, line 3,002, column "v": "1.5" is not a whole number`,
    );
  });

  it('reads an empty file as no rows', async () => {
    expect((await readCsv(file(''), { schema: { a: 'int' } })).rows).toEqual([]);
    await expect(openCsv(file(''))).rejects.toThrow('is empty');
  });
});

describe('several files', () => {
  it('are matched by name whatever their order, case, types and dialect', async () => {
    const dir = tempDir({
      'a.csv': 'id,n\n1,2\n',
      'b [1].csv': 'N;ID;x\r\n1.7;2;y\r\n',
      'c.csv': '',
      'd.csv': 'id,n,x',
    });
    expect((await readCsv(dir, {}, Infinity, 9)).rows).toEqual([
      [1n, 2, null],
      [2n, 1.7, 'y'],
    ]);
    expect(notices.at(-1)).toContain('a.csv lacks x');
  });

  it('must have something in common', async () => {
    await expect(openCsv(tempDir({ 'a.csv': 'id\n1\n', 'notes.txt': 'Hello\n' }))).rejects.toThrow(
      'notes.txt has no column',
    );
  });
});

describe('bad input', () => {
  it.each([
    ['1,2,3', 'the row has 3 values where the first line has 2: "1,2,3"'],
    ['1', 'the row has 1 value'],
    ['1,"open', 'a quote is never closed'],
    ['1,"a"b', 'text follows a closing quote'],
  ])('gives the line of %j, early or late, split or whole', async (row, problem) => {
    for (const [count, line] of [
      [1, '3'],
      [ROWS, '3,002'],
    ] as const) {
      const path = file(Buffer.from(`a,b\n${`1,${padding}\n`.repeat(count)}${row}\n2,x\n`, 'latin1'));
      for (const splitBytes of [Infinity, 70_000]) {
        await expect(readCsv(path, {}, splitBytes)).rejects.toThrow(`${path}, line ${line}: ${problem}`);
      }
    }
  });

  it('says what a file is when it is not CSV', async () => {
    await expect(openCsv(file('PK\x03\x04'))).rejects.toThrow('Excel workbook');
  });

  it('names the worker that sees another file, or none', async () => {
    const path = file('a\n1\n');
    const source = await openCsv(path);
    appendFileSync(path, '2\n');
    await expect(scan(source)).rejects.toThrow('has 6 bytes on worker w-test, but had 4');
    rmSync(path);
    await expect(scan(source)).rejects.toThrow(`Worker w-test cannot see ${path}`);
  });
});
