import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { costly, propertyParts } from '../../support/costly.js';
import { tempDir } from '../../support/temp.js';
import { notices, openCsv, readCsv, scan } from '../harness.js';

const file = (content: string | Buffer, name = 'data.csv'): string => join(tempDir({ [name]: content }), name);
const latin1 = (text: string): Buffer => Buffer.from(text, 'latin1');
const column = async (...args: Parameters<typeof readCsv>) => (await readCsv(...args)).rows.map(([value]) => value);

const HEADER = 'id,city,day,price\n';
const BODY = '1,Málaga,2024-01-31,1234.5\n2,Köln,2024-02-01,2.25\n3,Leeds,2024-03-04,\n';
const CLEAN = HEADER + BODY;
const ROWS = [
  [1n, 'Málaga', '2024-01-31', 1234.5],
  [2n, 'Köln', '2024-02-01', 2.25],
  [3n, 'Leeds', '2024-03-04', null],
];
const TYPES = { id: 'bigint', city: 'string', day: 'date', price: 'double' };
const SEMICOLONS = CLEAN.replaceAll(',', ';');
const dates = (...days: string[]): string => CLEAN.replace(/2024-\d\d-\d\d/g, () => days.shift() ?? '');

describe('each form reads as the clean file', () => {
  it.each<[string, string | Buffer, string?]>([
    ['clean', CLEAN],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['Windows-1252', latin1(CLEAN), 'Windows-1252'],
    ['gzip', gzipSync(`\ufeff${CLEAN}`)],
    ['gzip of UTF-16 with a title', gzipSync(Buffer.from(`\ufeffSales\n${CLEAN}`, 'utf16le')), 'line 2'],
    ['mixed line ends', CLEAN.replace('5\n', '5\r\n').replace('25\n', '25\r')],
    ['a sep= line', `sep=;\r\n${SEMICOLONS}`],
    ['spaces around separators', CLEAN.replaceAll(',', ' , ').replace('Köln', ' "Köln"'), 'trimmed'],
    ['a trailing separator', CLEAN.replaceAll('\n', ',\n'), 'separator that ends'],
    ['empty rows', `\n${CLEAN.replace('5\n', '5\n\n   \n')},,,\n,,,\n`, '3 empty rows'],
    ['a title', `Sales report,,,\n,,,\n${CLEAN}`, 'line 3 for the header'],
    ['export details', `Exported, by "me"\nRows;3\n\n${SEMICOLONS}`, 'line 4 for the header'],
    ['a row of group names', `Order,,Sale,\n${CLEAN}`, 'line 2 for the header'],
    ['a row of units', `${HEADER},,,€\n${BODY}`, 'units on line 2'],
    ['a row of totals', `${CLEAN}Total,,,1236.75\n`, 'totals on line 5'],
    ['decimal commas', SEMICOLONS.replaceAll('.', ','), '"1234,5" as 1234.5'],
    ['thousands commas', CLEAN.replace('1234.5', '"1,234.5"'), 'as 1234.5'],
    ['thousands points', SEMICOLONS.replaceAll('.', ',').replace('1234', '1.234'), 'as 1234.5'],
    ['thousands spaces', SEMICOLONS.replaceAll('.', ',').replace('1234', '1\u00a0234'), 'as 1234.5'],
    ...['NULL', 'NA', 'n/a'].map((word): [string, string, string] => [word, `${CLEAN.trim()}${word}`, 'as null']),
    ['the day first', dates('31/01/2024', '01/02/2024', '04/03/2024'), 'as 2024-02-01'],
    ['the month first', dates('1/31/2024', '2/1/2024', '3/4/2024'), 'as 2024-02-01'],
    ['dates with points', dates('31.01.2024', '01.02.2024', '04.03.2024'), 'as 2024-01-31'],
    ['the year first', dates('2024/01/31', '2024/02/01', '2024/03/04'), 'as 2024-01-31'],
    ['month names', dates('31 Jan 2024', '1 February 2024', '"Mar 4, 2024"'), 'as 2024-01-31'],
  ])('%s', async (_, content, said) => {
    const path = file(content, 'Año [1].CSV');
    notices.length = 0;
    expect(await readCsv(path)).toEqual({ rows: ROWS, types: TYPES, settled: false });
    expect(notices).toEqual(said ? [expect.stringContaining(said)] : []);
    expect((await readCsv(path, { schema: TYPES }, 19)).rows).toEqual(ROWS);
  });
});

describe('past the sample', () => {
  const LEAD = 300;
  const lead = `id,city,price,pad\n${`1,Leeds,2.5,${'x'.repeat(1000)}\n`.repeat(LEAD)}`;
  const row = [2n, 'Köln', null, 'x'];
  const schema = { id: 'bigint', city: 'string', price: 'double', pad: 'string' };

  it.each<[string, string | Buffer, number?]>([
    ['n/a', `${lead}2,Köln,n/a,x\n`],
    ['a dash', `${lead}2,Köln,-,x\n`],
    ['Windows-1252', latin1(`${lead}2,Köln,,x\n`)],
    ['another line end', `${lead}2,Köln,,x\r\n`],
    ['spaces', `${lead}2, Köln , ,x\n`],
    ['bare separators', `${lead},,,\n2,Köln,,x\n`],
    ['a line of spaces', `${lead}  \n2,Köln,,x\n`],
    ['totals', `${lead}2,Köln,,x\n,Total,750,\n`],
    ['totals in gzip', gzipSync(`${lead}2,Köln,,x\n,Total,750,\n`)],
  ])('%s, whatever the split or the columns read', async (_, content) => {
    const path = file(content);
    for (const [options, split] of [
      [{}, Infinity],
      [{ schema }, 100_000],
    ] as const) {
      const { rows } = await readCsv(path, options, split);
      expect([rows.length, rows.at(-1)]).toEqual([LEAD + 1, row]);
    }
    const source = await openCsv(path);
    const counted = await scan(source, Infinity, 1, []).catch(async () =>
      scan((await source.settle?.()) ?? source, Infinity, 1, []),
    );
    expect(counted).toHaveLength(LEAD + 1);
  });

  it('settles the order of dates by the last one', async () => {
    const path = file(`d,pad\n${`01/02/2024,${'x'.repeat(1000)}\n`.repeat(LEAD)}01/13/2024,x\n`);
    expect((await column(path, {}, 100_000))[0]).toBe('2024-01-02');
  });

  it('doubts a late 1.234 under a given type too', async () => {
    const path = file(`v;pad\n${`1;${'x'.repeat(1000)}\n`.repeat(LEAD)}1.234;x\n`);
    await expect(readCsv(path, { schema: { v: 'double' } })).rejects.toThrow('decimalMark');
  });

  for (const { suffix, options, runs } of propertyParts(10, 30)) {
    it(`gives the same rows under any mix of line ends, fillers and split sizes${suffix}`, options, async () => {
      const end = fc.constantFrom('\n', '\r\n', '\r');
      const line = fc.constantFrom('2,Köln,,x', ' 2 ,  "Köln",NA,x', '2,Köln,,x,', ',,,', ' ', '');
      const tail = fc.array(fc.tuple(line, end), { minLength: 1, maxLength: 4 });
      await fc.assert(
        fc.asyncProperty(end, tail, fc.integer({ min: 100_000, max: 400_000 }), async (usual, lines, split) => {
          const path = file(lead.replaceAll('\n', usual) + lines.flat().join(''));
          const { rows } = await readCsv(path, { schema }, split);
          expect(rows.slice(LEAD)).toEqual(lines.filter(([text]) => text.includes('x')).map(() => row));
        }),
        { seed: 11, ...runs },
      );
    });
  }

  it('names a gzip file that is cut short', async () => {
    const path = file(gzipSync(lead).subarray(0, -20));
    await expect(readCsv(path)).rejects.toThrow(`${path} is cut short`);
  });
});

describe('ambiguity', () => {
  it.each([
    ['v,n\n01/02/2024,1\n', /"v".*day or the month.*dateFormat/s, { dateFormat: 'M/d/yyyy' }, '2024-01-02'],
    ['v;n\n1.234;1\n', /"v".*1\.234 or 1234.*decimalMark/s, { decimalMark: ',' }, 1234n],
    ['v,n\n"1,234",1\n', /decimalMark/, { decimalMark: '.' }, 1234n],
    [latin1('v,n\n\xcc\xe8\xf0,1\n'), /line 2, column "v".*encoding/s, { encoding: 'cp1251' }, 'Мир'],
  ])('fails only the column that has it, and an option settles it: %#', async (content, message, options, value) => {
    const path = file(content);
    await expect(readCsv(path)).rejects.toThrow(message);
    expect(await scan(await openCsv(path), Infinity, 1, ['n'])).toEqual([[1n]]);
    expect(await column(path, options)).toEqual([value]);
  });

  it.each([
    ['v,n\n1.234,1\n', [1.234]],
    ['v;n\n1.25;1\n1.234;1\n', [1.25, 1.234]],
    ['v;n\n1.234;0,5\n', [1234n]],
    ['v,n\n"1,234",0.5\n', [1234n]],
    ['v,n\nNA,1\nES,2\n', ['NA', 'ES']],
    ['v,n\nNA,1\n', ['NA']],
    ['v,n\n007,1\nNULL,2\n', ['007', 'NULL']],
    ['v,n\n600 123 456,1\n', ['600 123 456']],
    ['v,n\n10.100.100.100,1\n', ['10.100.100.100']],
    ['v,n\n" a ",1\n b ,2\n', [' a ', 'b']],
    ['v,n\nShell,1\nBP,2\nTotal,7\n', ['Shell', 'BP', 'Total']],
    ['v,n\nShell,1\nBP,2\nTotal,3\n', ['Shell', 'BP']],
    ['v,2023,2024\nx,y,z\nw,1,2\n', ['x', 'w']],
    ['v,n\n1/31/2024 1:05 PM,1\n', [new Date('2024-01-31T13:05Z')]],
  ])('is absent from %j', async (content, values) => {
    expect(await column(file(content))).toEqual(values);
  });

  it('is settled by the other files of a folder, each in its own spelling', async () => {
    const dir = tempDir({ 'a.csv': 'd;n\n01/02/2024;1.5\n', 'b.csv': 'N;D\n2,5;13/02/2024\n' });
    expect((await readCsv(dir, {}, Infinity, 2)).rows).toEqual([
      ['2024-02-01', 1.5],
      ['2024-02-13', 2.5],
    ]);
  });
});

it("keeps the spaces and empty rows of an engine's output", async () => {
  const path = file('a,b\n x ,1\n,\n', 'part-00000-ab12.csv');
  expect((await readCsv(path)).rows).toEqual([
    [' x ', 1n],
    [null, null],
  ]);
});

it('skips as many lines as it is told to', async () => {
  expect(await column(file('a,b\nc,d\ne,f\n'), { skipRows: 1 })).toEqual(['e']);
});

it('refuses too many columns, and a row that never ends', costly, async () => {
  await expect(openCsv(file(`${'a,'.repeat(10_000)}a\n`))).rejects.toThrow('the limit is 10000');
  await expect(openCsv(file(gzipSync(Buffer.alloc(70 << 20, 'x'))))).rejects.toThrow('longer than 64');
});
