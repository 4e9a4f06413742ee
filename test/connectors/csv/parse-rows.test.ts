import { expect, it } from 'vitest';
import { parseTopRows } from '../../../src/connectors/csv/parse-rows.js';

const DIALECT = { sep: ',', quote: '"', escape: '"' };
const rowsOf = (text: string | Buffer, isWhole = true) => parseTopRows(Buffer.from(text), DIALECT, isWhole);

it.each<[string, string, string[]]>([
  ['spaces may surround a quoted value', ' "a,b" ,c', ['a,b', 'c']],
  ['a quote after a tab is text', '\t"a,b"', ['"a', 'b"']],
  ['a quote inside a value is text', '5" disk,c', ['5" disk', 'c']],
  ['text after a closing quote leaves the line whole', '"a"x,c', ['"a"x,c']],
  ['a second pair of quotes leaves the line whole', '"" "",c', ['"" "",c']],
  ['a quote that is never closed takes only its line', '"a,c', ['"a,c']],
])('%s', (_, line, cells) => {
  expect(rowsOf(`${line}\r\n1,2`).map((row) => row.cells)).toEqual([cells, ['1', '2']]);
});

it('gives offsets in bytes, decodes each value on its own, and skips empty rows', () => {
  const text = Buffer.concat([Buffer.from('à\t,'), Buffer.from([0x80]), Buffer.from('\n , \r"",""\n,\n')]);
  expect(rowsOf(text)).toEqual([
    { cells: ['à', '€'], start: 0, afterGap: false },
    { cells: ['', ''], start: 10, afterGap: true },
  ]);
});

it.each(['a,b\n1,2', 'a,b\n1,2\r', 'a,b\n1,"2\n3'])('leaves out a row that the sample may have cut: %j', (text) => {
  expect(rowsOf(text, false).map((row) => row.cells)).toEqual([['a', 'b']]);
});
