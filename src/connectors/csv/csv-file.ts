import { BrasaError } from '../../base/errors.js';
import type { Dialect, Newline } from './record.js';

/** What is known of one file, as plain data. */
export interface CsvFile extends Dialect {
  readonly path: string;
  readonly bytes: number;
  readonly newline: Newline;
  readonly width: number;
  /** The place in a row of each column of the source, or -1 if this file lacks it. */
  readonly places: readonly number[];
  /** The offset and the line number of the first row. */
  readonly dataStart: number;
  readonly dataLine: number;
  /** What the kernel finds on the file's first line, if it can start from there. */
  readonly firstLine: 'header' | 'row' | 'other';
  /** Whether a line break was seen inside quotes. If so, not every line starts a record. */
  readonly hasQuotedBreaks: boolean;
  /** The bytes of the longest record seen. */
  readonly longestRecord: number;
}

/** The records that start at or after `start`, and before `end`. */
export interface CsvPart {
  readonly file: CsvFile;
  readonly start: number;
  readonly end: number;
}

export function lineError(path: string, line: number, problem: string, column?: string): BrasaError {
  const where = `${path}, line ${line.toLocaleString('en-US')}${column === undefined ? '' : `, column "${column}"`}`;
  return new BrasaError('input', `${where}: ${problem}`, { detail: { path, line, ...(column && { column }) } });
}

/** A value as an error shows it: quoted, on one line, and not too long. */
export function excerpt(value: string): string {
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}
