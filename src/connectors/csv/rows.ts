import type { CsvFile } from './csv-file.js';
import type { RecordCursor } from './record.js';
import { checkRecord, problemOf } from './walk.js';

export type Cells = readonly (string | null)[];

type Rules = Pick<CsvFile, 'path' | 'width' | 'newline' | 'encoding' | 'isVerbatim' | 'mode' | 'nullValue'>;

/** Whether a record holds no row. In a file of one column, a blank line is an empty field. */
export function isSkipped(record: RecordCursor, { width, isVerbatim, nullValue }: Rules): boolean {
  if (record.isBlank) return width > 1 || nullValue !== '';
  return !isVerbatim && record.isFiller;
}

/** Whether a record gives a row, under the file's mode. */
export function isKept(record: RecordCursor, file: Rules): boolean {
  return !isSkipped(record, file) && (file.mode !== 'dropMalformed' || !problemOf(record, file));
}

export function cellOf(record: RecordCursor, place: number, { isVerbatim, nullValue }: Rules): string | null {
  if (place < 0 || place >= record.width) return null;
  const value = record.value(place, !isVerbatim);
  return value === nullValue && !record.isQuoted(place) ? null : value;
}

export function cellsOf(record: RecordCursor, file: Rules): Cells {
  const cells: (string | null)[] = [];
  for (let place = 0; place < file.width; place++) cells.push(cellOf(record, place, file));
  return cells;
}

/** Counts the ways in which records depart from what the kernel reads as it stands. */
export class RowTally {
  hasQuotedBreaks = false;
  hasMixedEnds = false;
  fillers = 0;
  padded = 0;
  malformed = 0;
  notUtf8 = 0;

  constructor(public longestRecord: number) {}

  get isIrregular(): boolean {
    return this.hasMixedEnds || this.fillers + this.malformed + this.notUtf8 > 0;
  }

  /** Gives whether the record is kept as a row. Fails on a malformed one, unless the mode allows it. */
  add(record: RecordCursor, file: Rules, line: number): boolean {
    if (record.fault && file.mode !== 'failFast') record.cutAtLineEnd();
    this.hasQuotedBreaks ||= record.breaks > 0;
    this.hasMixedEnds ||= record.newline !== file.newline && record.newline !== '';
    this.longestRecord = Math.max(this.longestRecord, record.end - record.start);
    if (isSkipped(record, file)) {
      if (!record.isBlank) this.fillers++;
      return false;
    }
    if (problemOf(record, file)) {
      if (file.mode === 'failFast') checkRecord(record, file, line);
      this.malformed++;
      if (file.mode === 'dropMalformed') return false;
    }
    if (!record.isUtf8) this.notUtf8++;
    if (!file.isVerbatim && record.isPadded) this.padded++;
    return true;
  }
}
