import { quoteCsv } from '../../../base/csv-quote.js';
import { type CsvFile, type CsvPart, textEnd } from '../csv-file.js';
import { forEachRecordByChunk } from '../read-records.js';
import { cellOf, isKept } from '../rows.js';
import { type Notation, normalize } from './notation.js';

/** The part's rows as standard CSV: the line number, then each of the wanted positions. */
export async function* repairedText(
  part: CsvPart,
  wanted: readonly { readonly position: number; readonly notation?: Notation | null }[],
  signal: AbortSignal,
): AsyncGenerator<string> {
  const { file } = part;
  const end = textEnd(part);
  // A first line, since the kernel takes the first line break that it meets for the file's line end.
  let text = `h${',h'.repeat(wanted.length)}\n`;
  const steps = forEachRecordByChunk(file, part.start, signal, (record, offset, line) => {
    if (offset >= end) return true;
    if (!isKept(record, file)) return false;
    text += line;
    for (const { position, notation } of wanted) {
      const cell = cellOf(record, position, file);
      const value = notation && cell && cell !== file.nullValue ? normalize(cell, notation) : cell;
      text += value === null ? ',' : `,${quoteCsv(value)}`;
    }
    text += '\n';
    return false;
  });
  for await (const _ of steps) {
    yield text;
    text = '';
  }
}

/** The facts of a file that holds `repairedText`. */
export function asRepaired(file: CsvFile, columns: number): CsvFile {
  // A byte of Windows-1252 takes up to three in UTF-8.
  const longestRecord = 3 * file.longestRecord + 16 * (columns + 1);
  return { ...file, sep: ',', quote: '"', escape: '"', nullValue: '', width: columns + 1, longestRecord };
}
