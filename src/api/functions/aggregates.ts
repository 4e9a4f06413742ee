import { type Column, type ColumnLike, callColumn, toExpression } from '../column.js';
import type { Arithmetic, Untyped } from '../types/type-names.js';
import { type ColumnOf, call, type NullOptions, nullOptions, type Unary, unary } from './call.js';
import { lit } from './columns.js';

/** The number of rows, or of the values of a column that are not null. */
export function count(column: ColumnLike = '*'): Column<number> {
  const counted = toExpression(column);
  return call('count', counted.kind === 'star' && !counted.qualifier ? lit(1) : column);
}

/** The number of rows where the condition is true. */
export function countIf(condition: ColumnLike): Column<number> {
  return call('countIf', condition);
}

/** The exact number of different values. A row with a null in any of the columns is not counted. */
export function countDistinct(column: ColumnLike, ...others: ColumnLike[]): Column<number> {
  return call('countDistinct', column, ...others);
}

/** The number of different values. It is exact, so it meets any `relativeError`. */
export function approxCountDistinct(column: ColumnLike, _relativeError?: number): Column<number> {
  return call('approxCountDistinct', column);
}

/** The sum, or null for no values. Whole numbers and decimals are exact, and overflow is an error. */
export function sum<T = Untyped>(column: ColumnOf<T>): Column<Arithmetic<T> | null> {
  return call('sum', column);
}

/** The sum of the different values. */
export function sumDistinct<T = Untyped>(column: ColumnOf<T>): Column<Arithmetic<T> | null> {
  return call('sumDistinct', column);
}

/** The mean, or null for no values. The mean of decimals is a decimal with four more digits. */
export function avg<T = Untyped>(column: ColumnOf<T>): Column<Arithmetic<T> | null> {
  return call('avg', column);
}

/** The same as `avg`. */
export const mean: typeof avg = avg;

/** The smallest value. */
export function min<T = Untyped>(column: ColumnOf<T>): Column<T | null> {
  return call('min', column);
}

/** The largest value. NaN is larger than any number. */
export function max<T = Untyped>(column: ColumnOf<T>): Column<T | null> {
  return call('max', column);
}

/** The value in the row where `key` is smallest. */
export function minBy<T = Untyped>(column: ColumnOf<T>, key: ColumnLike): Column<T | null> {
  return call('minBy', column, key);
}

/** The value in the row where `key` is largest. */
export function maxBy<T = Untyped>(column: ColumnOf<T>, key: ColumnLike): Column<T | null> {
  return call('maxBy', column, key);
}

/** The first value. Outside an ordered window, which row comes first is not promised: see `minBy`. */
export function first<T = Untyped>(column: ColumnOf<T>, options: NullOptions | boolean = {}): Column<T | null> {
  return callColumn('first', [column], nullOptions(options, 'first'));
}

/** The last value. Outside an ordered window, which row comes last is not promised: see `maxBy`. */
export function last<T = Untyped>(column: ColumnOf<T>, options: NullOptions | boolean = {}): Column<T | null> {
  return callColumn('last', [column], nullOptions(options, 'last'));
}

/** The values that are not null, as an array. */
export function collectList<T = Untyped>(column: ColumnOf<T>): Column<NonNullable<T>[]> {
  return call('collectList', column);
}

/** The different values that are not null, as a sorted array. */
export function collectSet<T = Untyped>(column: ColumnOf<T>): Column<NonNullable<T>[]> {
  return call('collectSet', column);
}

/** Whether every value that is not null is true. */
export const boolAnd: Unary<boolean> = unary('boolAnd');
/** Whether any value is true. */
export const boolOr: Unary<boolean> = unary('boolOr');

/** In a `rollup` or a `cube`: 1 where the row is a total over this column, else 0. */
export function grouping(column: ColumnLike): Column<number> {
  return call('grouping', column);
}

/** In a `rollup` or a `cube`: the `grouping` of each column as one bit, the first column highest. */
export function groupingId(...columns: ColumnLike[]): Column<number> {
  return call('groupingId', ...columns);
}
