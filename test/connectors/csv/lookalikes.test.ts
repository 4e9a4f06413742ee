import { join } from 'node:path';
import { expect, it } from 'vitest';
import { tempDir } from '../../support/temp.js';
import { notices, readCsv } from '../harness.js';

const file = (content: string | Buffer): string => join(tempDir({ 'data.csv': content }), 'data.csv');
const bytes = (text: string): string => file(Buffer.from(text, 'latin1'));

it.each<[string, string, unknown[], string]>([
  ['Sales;;\nArea;2023;2024\nN;10;20\nS;30;40\n', '2024', [20n, 40n], 'line 2 for the header'],
  ['Sales;;\n;;\nSize;38;40\nN;1;2\nS;3;4\n', '40', [2n, 4n], 'line 3 for the header'],
  ['name;;\nAna;1990;2020\nLuis;1985;2021\n', 'name', ['Ana', 'Luis'], 'skipRows'],
  ['c;v\n1.100;2,5\n1.10;3,5\n1.1;4\n', 'c', ['1.100', '1.10', '1.1'], 'left "c" as text'],
  ['c;v\n1.1;2,5\n1.2;3\n1.10;4\n', 'c', ['1.1', '1.2', '1.10'], 'left "c" as text'],
  ['lat;v\n40.4160;2,5\n41.3874;3\n', 'lat', [40.416, 41.3874], 'as 2.5'],
  ['k;c;v\na;ES;10\nb;NL;20\nTotal;;45\n', 'v', [10n, 20n, 45n], 'kept line 4'],
  ['k;n;v\na;1;10\nb;2;20\nTotal;3;45\n', 'v', [10n, 20n, 45n], 'kept line 4'],
  ['k;n;v\na;1;1.000,5\nb;2;-\nTotal;3;1.000,5\n', 'v', [1000.5, null], 'skipped the totals'],
  ['v\n1,5\n2\n1.002,75\n', 'v', [1.5, 2, 1002.75], 'as 1.5'],
  ['k,v\na,1\nb,-\nc,#N/D\nd,#NV\ne,#N/A\n', 'v', [1n, null, null, null, null], '"-" as null'],
  ['k,v\na,1\nb,2\nc,tbd\n', 'v', ['1', '2', 'tbd'], 'left "v" as text because of "tbd"'],
])('reads %j', async (content, name, values, said) => {
  notices.length = 0;
  const { rows, types } = await readCsv(file(content));
  const place = Object.keys(types).includes(name) ? (/^\d/.test(name) ? -1 : Object.keys(types).indexOf(name)) : 99;
  expect(rows.map((row) => row.at(place))).toEqual(values);
  expect(notices).toEqual([expect.stringContaining(said)]);
});

it('names a word that comes after the sample', async () => {
  notices.length = 0;
  await readCsv(file(`v,pad\n${`1,${'x'.repeat(1000)}\n`.repeat(300)}tbd,x\n`));
  expect(notices).toEqual([expect.stringContaining('"tbd"')]);
});

it('doubts 1,234 in a file of one column', async () => {
  await expect(readCsv(file('v\n1,234\n'))).rejects.toThrow('decimalMark');
});

it.each([
  ['1,5', '"1,234"', 'decimalMark'],
  ['13/02/2024', '3/4/2024', 'dateFormat'],
])('does not let %s settle %s in a file with another separator', async (known, doubtful, option) => {
  const dir = tempDir({ 'a.csv': `k;v\n1;${known}\n`, 'b.csv': `k,v\n2,${doubtful}\n` });
  await expect(readCsv(dir)).rejects.toThrow(option);
});

it.each([
  ['M\x9fller', 'macintosh', 'Müller'],
  ['K\x9aln', 'macroman', 'Köln'],
  ['Poblaci\x97n', 'macintosh', 'Población'],
  ['Coru\x96a', 'macintosh', 'Coruña'],
  ['Jos\x8e', 'macintosh', 'José'],
  ['Garc\x92a', 'macintosh', 'García'],
  ['J\x84ger', 'cp850', 'Jäger'],
  ['K\x94ln', 'IBM437', 'Köln'],
])('refuses %j as Windows-1252, and reads it as %s', async (written, encoding, text) => {
  const path = bytes(`v\n${written}\n`);
  await expect(readCsv(path)).rejects.toThrow('encoding');
  await expect(readCsv(bytes(`${written}\n1\n`))).rejects.toThrow('encoding');
  expect((await readCsv(path, { encoding })).rows).toEqual([[text]]);
});

it('still reads the signs and rare letters of Windows-1252', async () => {
  const { rows } = await readCsv(
    bytes('v\nl\x92\x9cuvre c\x9cur \x93Ana\x92s\x94 \x8akoda Milo\x9a Vigo\x96Lugo Acme\x99\n'),
  );
  expect(rows).toEqual([['l’œuvre cœur “Ana’s” Škoda Miloš Vigo–Lugo Acme™']]);
});
