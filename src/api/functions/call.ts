import { checkOptionNames } from '../../base/options.js';
import { type Column, type ColumnLike, callColumn } from '../column.js';
import type { Untyped } from '../types/type-names.js';
import { lit } from './columns.js';

/** A column, its name, or a number. */
export type NumberLike = ColumnLike | number;

/** A column of values of type `T`, or the name of any column. */
export type ColumnOf<T> = string | Column<T>;

/** The type of the values of a column, or of a column known only by name. */
export type ValueOf<C> = C extends Column<infer T> ? T : Untyped;

/** A function of one column, giving a `T` or null. */
export type Unary<T> = (column: ColumnLike) => Column<T | null>;

/** A string is a column's name, and a number is itself. */
export function call(name: string, ...args: NumberLike[]): Column {
  return callColumn(
    name,
    args.map((arg) => (typeof arg === 'number' ? lit(arg) : arg)),
  );
}

export function unary(name: string): Unary<Untyped> {
  return (column) => callColumn(name, [column]);
}

export interface NullOptions {
  /** Skip the rows whose value is null. */
  readonly ignoreNulls?: boolean;
}

/** Takes the flag alone too, as PySpark does. */
export function nullOptions(options: NullOptions | boolean, owner: string): { ignoreNulls: boolean } {
  if (typeof options === 'boolean') return { ignoreNulls: options };
  checkOptionNames(options, ['ignoreNulls'], `${owner}()`);
  return { ignoreNulls: options.ignoreNulls ?? false };
}
