import { csvField } from '../base/csv-quote.js';
import { escapeControls, widthOf } from '../driver/print/terminal-text.js';
import type { EngineFlags } from './flags.js';

type Value = string | number | boolean | null;

/** Each key is a column, in order. */
export type Columns<Row> = Readonly<Record<string, (row: Row) => Value | undefined>>;

/** For the few rows of a cluster command, which starts no kernel. */
export function formatRecords<Row>(
  rows: readonly Row[],
  columns: Columns<Row>,
  format: EngineFlags['format'],
  header = true,
): string {
  const names = Object.keys(columns);
  const values = rows.map((row) => Object.values(columns).map((value) => value(row) ?? null));
  if (format === 'jsonl')
    return values
      .map((row) => `${JSON.stringify(Object.fromEntries(names.map((name, i) => [name, row[i]])))}\n`)
      .join('');
  const lines = [...(header ? [names] : []), ...values].map((row) => row.map((value) => String(value ?? '')));
  if (format === 'csv')
    return lines.map((line) => `${line.map((cell) => csvField(cell || null)).join(',')}\n`).join('');
  const cells = lines.map((line) => line.map(escapeControls));
  const widths = names.map((_, i) => Math.max(...cells.map((line) => widthOf(line[i] ?? ''))));
  const padded = cells.map((line) => line.map((cell, i) => cell + ' '.repeat((widths[i] ?? 0) - widthOf(cell))));
  return padded.map((line) => `${line.join('  ').trimEnd()}\n`).join('');
}

export function isoTime(ms: number): string {
  return new Date(ms).toISOString();
}
