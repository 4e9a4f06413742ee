import { BrasaError } from '../../../base/errors.js';
import type { CsvFile } from '../csv-file.js';
import { forEachRecord } from '../read-records.js';
import { RecordCursor } from '../record-cursor.js';
import { cellOf, isKept, type SampleRow } from '../rows.js';
import { interpretNumber, isMissing, isTyped } from './notation.js';

const TOTAL = /^(?:(?:grand |sub)?totals?|total general|totale|totales|totaal|sum|suma|summe|gesamt(?:summe)?):?$/i;
const TOTAL_INITIALS = Buffer.from('tsg');

/** The position of the word in a row that holds just a word such as "Total" and figures, or else -1. */
export function totalLabel(cells: readonly string[]): number {
  const position = cells.findIndex((cell) => TOTAL.test(cell));
  const figures = cells.filter((cell, at) => cell !== '' && at !== position);
  return figures.length > 0 && figures.every(isTyped) ? position : -1;
}

/** The cells of a record that looks like totals. Most are ruled out by their bytes: just one value starts with a letter. */
export function totalCells(record: RecordCursor): string[] | undefined {
  let words = 0;
  for (let index = 0; index < record.width; index++) {
    const at = record.firstByte(index) + (record.isQuoted(index) ? 1 : 0);
    const letter = at < record.to(index) ? (record.buffer[at] ?? 0) | 32 : 0;
    if (letter >= 97 && letter <= 122 && (words++ > 0 || !TOTAL_INITIALS.includes(letter))) return undefined;
  }
  const cells = words === 1 ? record.trimmedValues() : undefined;
  return cells && totalLabel(cells) >= 0 ? cells : undefined;
}

/** The kernel would take a row of totals for data. */
export function checkTail(tail: Buffer, file: CsvFile): void {
  const lines = tail.toString('latin1').split(/[\r\n]+/);
  const record = new RecordCursor(Buffer.from(lines.findLast((line) => /\w/.test(line)) ?? '', 'latin1'), file, true);
  if (record.next() && totalLabel(record.trimmedValues()) >= 0) {
    throw new BrasaError('wrong-guess', `${file.path} may end in a row of totals.`);
  }
}

/** Whether each figure is the sum of its column in `body`, under either decimal mark. One row is seldom proof. */
export async function matchesSums(
  cells: readonly string[],
  body: CsvFile,
  sample: readonly SampleRow[],
  signal: AbortSignal,
): Promise<boolean> {
  const label = totalLabel(cells);
  const figures = cells.flatMap((cell, position) =>
    position === label || cell === '' || isMissing(cell) ? [] : { position, cell, sums: [0, 0] },
  );
  let rows = 0;
  await forEachRecord(body, signal, (record) => {
    if (!isKept(record, body)) return;
    rows++;
    for (const figure of figures) {
      const cell = cellOf(record, figure.position, body) ?? '';
      figure.sums = figure.sums.map((sum, convention) => sum + (numberIn(cell, convention) || 0));
    }
  });
  const isSum = ({ cell, sums }: (typeof figures)[number]): boolean =>
    sums.some((sum, convention) => Math.abs(sum - numberIn(cell, convention)) < 0.011 + Math.abs(sum) * 1e-12);
  const above = sample.filter(({ offset }) => offset < (body.dataEnd ?? 0));
  return rows >= (standsOut(cells, above) ? 1 : 2) && figures.length > 0 && figures.every(isSum);
}

/** Whether a last row has its label among numbers or dates, or a gap where no other row has one. */
function standsOut(cells: readonly string[], above: readonly SampleRow[]): boolean {
  const label = totalLabel(cells);
  const differs = (cell: string, position: number): boolean =>
    position === label
      ? above.every((row) => isTyped(row.cells[position] ?? '0'))
      : cell === '' && above.every((row) => row.cells[position]);
  return above.length > 0 && cells.some(differs);
}

function numberIn(cell: string, convention: number): number {
  const parsed = interpretNumber(cell.trim());
  return Number(parsed?.[convention] ?? parsed?.[1 - convention]);
}
