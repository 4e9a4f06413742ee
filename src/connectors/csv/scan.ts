import type { ReadMode } from '../options.js';
import type { ValueFormat } from './settings.js';
import type { CsvColumn } from './values.js';

/** What the tasks of one scan share. */
export interface CsvScan {
  readonly label: string;
  readonly columns: readonly CsvColumn[];
  /** The columns in which a mismatch drops the row, whether they are read or not. */
  readonly checked: readonly CsvColumn[];
  readonly mode: ReadMode;
  readonly format: ValueFormat;
  /** Whether every file was read through, so that nothing rests on a sample. */
  readonly isSettled: boolean;
  /** Whether the files are some of a catalog table's or a stream's. */
  readonly isSlice?: boolean;
}
