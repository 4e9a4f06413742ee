import { isUtf8 } from 'node:buffer';
import { looksWestern } from '../files/encoding.js';
import type { CsvFile } from './csv-file.js';
import type { Evidence } from './evidence.js';
import type { Head } from './head.js';
import { totalLabel } from './layout.js';
import { cellOf, isKept, RowTally } from './rows.js';
import { isMissing, isTyped, numberReadings } from './spelling.js';
import { walkRecords } from './walk.js';

export interface RowSurvey {
  /** With what its sample suggested replaced by what all of its records show. */
  readonly file: CsvFile;
  readonly notes: readonly string[];
  /** For each place that has text in an unknown code page, the first line that does. */
  readonly unreadable: ReadonlyMap<number, number>;
}

/** Reads a file through. `observe` gives empty evidence for each place. */
export async function surveyRows(
  file: CsvFile,
  sample: Head['rows'],
  observe: () => Evidence[],
  signal: AbortSignal,
): Promise<RowSurvey & { evidence: Evidence[] }> {
  const evidence = observe();
  const tally = new RowTally(file.longestRecord);
  const foreign = new Map<number, number>();
  // Beside decimal commas, values with points may be codes, so each is looked at.
  const mayHaveCodes = file.sep === ';' || sample.some(({ cells }) => cells.some((cell) => /\d,\d+$/.test(cell ?? '')));
  let isWestern = true;
  let total = undefined as { cells: string[]; offset: number; line: number } | undefined;
  await walkRecords(file, signal, (record, offset, line) => {
    if (!tally.add(record, file, line) || record.isBlank) return;
    const width = Math.min(record.width, file.width);
    for (let place = 0; place < width; place++) {
      const column = evidence[place];
      if (column && !column.isText) {
        const allowsPoint = !mayHaveCodes && column.only[0] !== undefined && column.only[1] === undefined;
        if (record.isPlainFigure(place, allowsPoint)) column.hasValues = true;
        else column.add(cellOf(record, place, file));
      }
      if (record.isUtf8 || isUtf8(record.bytes(place))) continue;
      if (!foreign.has(place)) foreign.set(place, line);
      isWestern &&= looksWestern(record.bytes(place));
    }
    const cells = !file.isVerbatim && record.mayBeTotal ? record.values().map((cell) => cell.trim()) : undefined;
    total = cells && totalLabel(cells) >= 0 ? { cells, offset, line } : undefined;
  });

  if (total && file.dataEnd === undefined) {
    const [{ offset, line, cells }, body] = [total, { ...file, dataEnd: total.offset }];
    const above = sample.filter((row) => row.offset < offset);
    if (await addsUp(cells, body, standsOut(cells, above) ? 1 : 2, signal)) {
      const survey = await surveyRows({ ...body, isUntidy: true }, sample, observe, signal);
      return { ...survey, notes: [...survey.notes, `skipped the totals on line ${line.toLocaleString('en-US')}`] };
    }
  }
  const { hasQuotedBreaks, longestRecord, fillers, padded } = tally;
  const notes = [
    fillers > 0 && `skipped ${fillers.toLocaleString('en-US')} empty ${fillers === 1 ? 'row' : 'rows'}`,
    total !== undefined &&
      file.dataEnd === undefined &&
      `kept line ${total.line.toLocaleString('en-US')} as data, as it does not clearly hold the columns' sums`,
    padded > 0 && 'trimmed the spaces around values',
    foreign.size > 0 && isWestern && 'read text that is not UTF-8 as Windows-1252',
  ].filter((note) => note !== false);
  const isUntidy = file.isUntidy || tally.isIrregular || padded > 0;
  const unreadable = isWestern ? new Map() : foreign;
  return { file: { ...file, hasQuotedBreaks, longestRecord, isUntidy, isSurveyed: true }, notes, unreadable, evidence };
}

/** Whether a last row has its label among numbers or dates, or a gap where no other row has one. */
function standsOut(cells: readonly string[], above: Head['rows']): boolean {
  const label = totalLabel(cells);
  const isOdd = (cell: string, place: number): boolean =>
    place === label
      ? above.every((row) => isTyped(row.cells[place] ?? '0'))
      : cell === '' && above.every((row) => row.cells[place]);
  return above.length > 0 && cells.some(isOdd);
}

/** Whether each figure is the sum of its column, under either decimal mark, over at least `leastRows` rows. */
async function addsUp(
  cells: readonly string[],
  body: CsvFile,
  leastRows: number,
  signal: AbortSignal,
): Promise<boolean> {
  const label = totalLabel(cells);
  const figures = cells.flatMap((cell, place) =>
    place === label || cell === '' || isMissing(cell) ? [] : { place, cell, sums: [0, 0] },
  );
  let rows = 0;
  await walkRecords(body, signal, (record) => {
    if (!isKept(record, body)) return;
    rows++;
    for (const figure of figures) {
      const cell = cellOf(record, figure.place, body) ?? '';
      figure.sums = figure.sums.map((sum, side) => sum + (numberIn(cell, side) || 0));
    }
  });
  const isSum = ({ cell, sums }: (typeof figures)[number]): boolean =>
    sums.some((sum, side) => Math.abs(sum - numberIn(cell, side)) < 0.011 + Math.abs(sum) * 1e-12);
  return rows >= leastRows && figures.length > 0 && figures.every(isSum);
}

function numberIn(cell: string, side: number): number {
  const readings = numberReadings(cell.trim());
  return Number(readings?.[side] ?? readings?.[1 - side]);
}
