import { csvField } from '../../base/csv-quote.js';
import { type DataType, isFloating, isNested, isNumeric } from '../../base/data-type.js';
import { formatValue } from '../../functions/cast/to-text.js';
import { code } from '../../functions/code.js';
import { objectKeys } from '../row-objects.js';
import type { Printer } from './printer.js';
import { type LeafSql, type Notation, notate } from './text-leaves.js';

// CSV and JSON lines, which programs read: values are whole, and timestamps are in UTC.

const NOT_FINITE: Readonly<Record<string, string>> = {
  nan: 'NaN',
  '-nan': 'NaN',
  inf: 'Infinity',
  '-inf': '-Infinity',
};

export const recordLeaf: LeafSql = (value, type) => {
  if (type.kind === 'binary') return code`to_base64(${value})`;
  return isFloating(type) ? code`CAST(${value} AS VARCHAR)` : formatValue(value, type, 'UTC');
};

function plainText(text: string, type: DataType): string {
  if (isFloating(type)) return NOT_FINITE[text] ?? text;
  if (type.kind !== 'timestamp') return text;
  return text.replace(
    / (\d\d:\d\d:\d\d)\.?(\d*)$/,
    (_, time, digits) => `T${time}.${digits.padEnd(digits.length > 3 ? 6 : 3, '0')}Z`,
  );
}

const JSON_TEXT: Notation = {
  null: 'null',
  leaf: (text, type) =>
    type.kind === 'boolean' || (isNumeric(type) && !NOT_FINITE[text]) ? text : JSON.stringify(plainText(text, type)),
  array: (elements) => `[${elements.join(',')}]`,
  map: (entries) =>
    `{${entries.map(([key, value]) => `${key.startsWith('"') ? key : JSON.stringify(key)}:${value}`).join(',')}}`,
  struct: (fields) => `{${fields.map(([name, value]) => `${JSON.stringify(name)}:${value}`).join(',')}}`,
};

export function jsonLinesPrinter(): Printer {
  return {
    rows(schema, rows) {
      const keys = objectKeys(schema).map((name) => JSON.stringify(name));
      const members = (row: readonly unknown[]): string[] =>
        schema.map(({ type }, index) => `${keys[index]}:${notate(row[index], type, JSON_TEXT)}`);
      return rows.map((row) => `{${members(row).join(',')}}\n`).join('');
    },
  };
}

/** RFC 4180, with a header. Null is an empty field, empty text is `""`, and a nested value is JSON. */
export function csvPrinter(): Printer {
  let started = false;
  return {
    rows(schema, rows) {
      const lines = rows.map((row) => schema.map(({ type }, index) => csvField(csvText(row[index], type))));
      if (!started) lines.unshift(schema.map((field) => csvField(field.name)));
      started = true;
      return lines.map((fields) => `${fields.join(',')}\n`).join('');
    },
  };
}

function csvText(value: unknown, type: DataType): string | null {
  if (value === null) return null;
  return isNested(type) ? notate(value, type, JSON_TEXT) : plainText(value as string, type);
}
