import { isUtf8 } from 'node:buffer';
import { looksWestern } from '../files/encoding.js';
import type { CsvFile } from './csv-file.js';
import type { Evidence } from './evidence.js';
import type { Head } from './head.js';
import { totalLabel } from './layout.js';
import { cellOf, isKept, RowTally } from './rows.js';
import { isTyped, numberReadings } from './spelling.js';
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
  let isWestern = true;
  let total = undefined as { cells: string[]; offset: number; line: number } | undefined;
  await walkRecords(file, signal, (record, offset, line) => {
    if (!tally.add(record, file, line) || record.isBlank) return;
    const width = Math.min(record.width, file.width);
    for (let place = 0; place < width; place++) {
      const column = evidence[place];
      if (column && !column.isText) {
        if (record.isPlainFigure(place, column.only[0] !== undefined && column.only[1] === undefined))
          column.hasValues = true;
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
    if (standsOut(cells, above) || (await addsUp(cells, body, signal))) {
      const survey = await surveyRows({ ...body, isUntidy: true }, sample, observe, signal);
      return { ...survey, notes: [...survey.notes, `skipped the totals on line ${line.toLocaleString('en-US')}`] };
    }
  }
  const { hasQuotedBreaks, longestRecord, fillers, padded } = tally;
  const notes = [
    fillers > 0 && `skipped ${fillers.toLocaleString('en-US')} empty ${fillers === 1 ? 'row' : 'rows'}`,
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

/** Whether one of the cells is the sum of its column, under either decimal mark. */
async function addsUp(cells: readonly string[], body: CsvFile, signal: AbortSignal): Promise<boolean> {
  const sums = cells.flatMap((cell, place) =>
    [0, 1].map((side) => ({ place, side, rest: Number(numberReadings(cell)?.[side]) })),
  );
  let rows = 0;
  await walkRecords(body, signal, (record) => {
    if (!isKept(record, body)) return;
    rows++;
    for (const sum of sums) sum.rest -= Number(numberReadings(cellOf(record, sum.place, body) ?? '')?.[sum.side] ?? 0);
  });
  return rows > 1 && sums.some(({ rest }) => Math.abs(rest) < 0.011);
}
