import { containsType, type DataType, type Field, NULL } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { didYouMean } from '../../base/nearest.js';
import type { Derived, IsUntyped } from '../types/row-types.js';
import type { Untyped } from '../types/type-names.js';
import { widenType } from './infer-type.js';
import { checkDistinctNames, type Schema, schemaFields } from './schema.js';

/** What a value is when it is collected again. */
type Stored<T> =
  IsUntyped<T> extends true
    ? T
    : T extends undefined
      ? null
      : T extends bigint
        ? number
        : T extends string | number | boolean | null | Date | Uint8Array
          ? T
          : T extends ReadonlyMap<infer Key, infer Value>
            ? Map<Stored<Key>, Stored<Value>>
            : T extends readonly (infer Element)[]
              ? Stored<Element>[]
              : { -readonly [Name in keyof T]-?: Stored<T[Name]> };

/** The row type of a frame made from objects of type `R`. */
export type InferredRow<R> = [R] extends [readonly unknown[]]
  ? Untyped
  : Derived<R, { [Name in keyof R & string]: Stored<R[Name]> }>;

/** @internal Lays rows out by position. Their values are checked when the kernel takes them. */
export function layOutRows(
  given: Iterable<unknown>,
  schema: Schema | readonly string[] | undefined,
): { schema: Field[]; rows: unknown[][] } {
  if (typeof given === 'string' || typeof given?.[Symbol.iterator] !== 'function')
    throw new BrasaError('usage', 'fromRows() takes an array of rows, such as [{ id: 1 }].');
  const objects = Array.from(given, checkRow);
  const fields = schema === undefined || isNameList(schema) ? undefined : schemaFields(schema);
  const names = fields?.map((field) => field.name) ?? (isNameList(schema) ? schema : namesIn(objects));
  if (names.length === 0)
    throw new BrasaError('usage', "fromRows() found no columns. Give a schema: fromRows([], { id: 'int' }).");
  checkDistinctNames(names);
  const known = new Set(names);
  const rows = objects.map((row, index) => valuesOf(row, index, names, known));
  return { schema: fields ?? names.map((name, column) => ({ name, type: inferColumn(rows, column, name) })), rows };
}

function isNameList(schema: unknown): schema is readonly string[] {
  return Array.isArray(schema) && schema.every((name) => typeof name === 'string');
}

function checkRow(row: unknown, index: number): object {
  if (typeof row === 'object' && row !== null && (Array.isArray(row) || !(Symbol.iterator in row))) return row;
  throw new BrasaError('usage', `fromRows(), row ${index + 1}: a row is an object or an array, not ${String(row)}.`);
}

/** As in Spark, the columns of arrays are `_1`, `_2` ... */
function namesIn(rows: readonly object[]): string[] {
  if (Array.isArray(rows[0])) return Array.from(rows[0], (_, index) => `_${index + 1}`);
  const names = new Set<string>();
  for (const row of rows) if (!Array.isArray(row)) for (const name of Object.keys(row)) names.add(name);
  return [...names];
}

function valuesOf(row: object, index: number, names: readonly string[], known: ReadonlySet<string>): unknown[] {
  const refuse = (reason: string): never => {
    throw new BrasaError('data', `fromRows(), row ${index + 1}: ${reason}`);
  };
  if (Array.isArray(row))
    return row.length === names.length ? [...row] : refuse(`${row.length} values for ${names.length} columns.`);
  const stray = Object.keys(row).find((name) => !known.has(name));
  if (stray !== undefined) refuse(`the schema has no column "${stray}".${didYouMean(stray, names)}`);
  // A class's getter counts as a value, but not what every object inherits, such as `constructor`.
  const has = (name: string): boolean => Object.hasOwn(row, name) || !(name in Object.prototype);
  return names.map((name) => (has(name) ? (row as Record<string, unknown>)[name] : null));
}

function inferColumn(rows: readonly (readonly unknown[])[], column: number, name: string): DataType {
  const refuse = (where: string, reason: string): never => {
    throw new BrasaError('data', `fromRows(), ${where}: ${reason}\nConvert the values, or give a schema.`);
  };
  let type = NULL;
  for (const [index, row] of rows.entries()) {
    try {
      type = widenType(type, row[column]);
    } catch (error) {
      if (!(error instanceof BrasaError)) throw error;
      refuse(`row ${index + 1}, column "${name}"`, error.message);
    }
  }
  if (containsType(type, (part) => part.kind === 'struct' && part.fields.length === 0))
    refuse(`column "${name}"`, 'an object with no properties has no type.');
  return type;
}
