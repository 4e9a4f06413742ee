import { type DataType, type Field, isNested } from '../../base/data-type.js';
import { formatValue } from '../../functions/cast/to-text.js';
import { code } from '../../functions/code.js';
import type { Printer } from './printer.js';
import { cut, escapeControls, widthOf } from './terminal-text.js';
import { type LeafSql, type Notation, notate } from './text-leaves.js';

/** Rows held back to settle the columns' widths. A later page that needs more room repeats the header. */
const PAGE_ROWS = 10_000;
const LEAST_WIDTH = 3;

const SPARK: Notation = {
  null: 'NULL',
  leaf: (text, type) => (type.kind === 'binary' ? `[${text.replace(/..(?!$)/g, '$& ')}]` : text),
  array: (elements) => `[${elements.join(', ')}]`,
  map: (entries) => `{${entries.map((entry) => entry.join(' -> ')).join(', ')}}`,
  struct: (fields) => `{${fields.map(([, value]) => value).join(', ')}}`,
};

export function tableLeaf(timeZone: string): LeafSql {
  return (value, type) => (type.kind === 'binary' ? code`hex(${value})` : formatValue(value, type, timeZone));
}

export function cellText(value: unknown, type: DataType): string {
  return notate(value, type, SPARK);
}

/** Spark's table. With a `truncate` of 0, cells are whole and aligned left. */
export class TablePrinter implements Printer {
  private header: string[] = [];
  private page: string[][] = [];
  private widths: number[] | undefined;

  constructor(private readonly truncate: number) {}

  rows(schema: readonly Field[], rows: readonly (readonly unknown[])[]): string {
    this.header = schema.map((field) => escapeControls(field.name));
    for (const row of rows) this.page.push(schema.map((field, index) => this.cell(row[index], field)));
    return this.page.length >= PAGE_ROWS ? this.flush() : '';
  }

  end(): string {
    return this.flush() + this.rule();
  }

  /** A number or a time is never cut: what is left would read as another value. */
  private cell(value: unknown, { type }: Field): string {
    const text = escapeControls(cellText(value, type));
    const mayCut = value !== null && (type.kind === 'string' || type.kind === 'binary' || isNested(type));
    return mayCut && this.truncate > 0 ? cut(text, this.truncate) : text;
  }

  private flush(): string {
    const { header, page, widths: before } = this;
    const widths = header.map((name, column) =>
      page.reduce(
        (width, row) => Math.max(width, widthOf(row[column] ?? '')),
        before?.[column] ?? Math.max(LEAST_WIDTH, widthOf(name)),
      ),
    );
    this.widths = widths;
    this.page = [];
    const unchanged = before?.every((width, column) => width === widths[column]);
    return (
      (unchanged ? '' : this.rule() + this.line(header) + this.rule()) + page.map((row) => this.line(row)).join('')
    );
  }

  private line(cells: readonly string[]): string {
    const padded = cells.map((cell, column) => {
      const padding = ' '.repeat((this.widths?.[column] ?? 0) - widthOf(cell));
      return this.truncate > 0 ? padding + cell : cell + padding;
    });
    return `|${padded.join('|')}|\n`;
  }

  private rule(): string {
    return `+${(this.widths ?? []).map((width) => '-'.repeat(width)).join('+')}+\n`;
  }
}
