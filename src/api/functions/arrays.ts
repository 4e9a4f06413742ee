import { type Column, type ColumnLike, callColumn, type Operand } from '../column.js';
import type { ItemOf, Untyped } from '../types/type-names.js';
import { type ColumnOf, call, type NumberLike, type Unary, unary, type ValueOf } from './call.js';
import { lit } from './columns.js';

type SameArray = <T = Untyped>(column: ColumnOf<T>) => Column<T>;
type OneElement = <T = Untyped>(column: ColumnOf<T>) => Column<ItemOf<T> | null>;

/** The number of elements of an array, or of entries of a map. */
export const size: Unary<number> = unary('size');
/** Without repeats, in the order of first appearance. */
export const arrayDistinct: SameArray = unary('arrayDistinct');
/** Without nulls. */
export const arrayCompact: SameArray = unary('arrayCompact');
/** Sorted upwards, nulls last. */
export const arraySort: SameArray = unary('arraySort');
/** The smallest element that is not null. */
export const arrayMin: OneElement = unary('arrayMin');
/** The largest element that is not null. */
export const arrayMax: OneElement = unary('arrayMax');
/** An array of arrays as one array. Null if any of them is. */
export const flatten: OneElement = unary('flatten');

/** An array of these columns' values. */
export function array<C extends ColumnLike[]>(...columns: C): Column<ValueOf<C[number]>[]> {
  return call('array', ...columns);
}

/** An array's element, from 1 or from -1 at the end, or a map's value. An index outside the array is an error. */
export function elementAt<T = Untyped>(column: ColumnOf<T>, key: Operand): Column<ItemOf<T> | null> {
  return call('elementAt', column, lit(key));
}

/** `elementAt`, giving null for an index outside the array. */
export function tryElementAt<T = Untyped>(column: ColumnOf<T>, key: Operand): Column<ItemOf<T> | null> {
  return call('tryElementAt', column, lit(key));
}

/** An array's element, counted from 0, or null if there is none. */
export function get<T = Untyped>(column: ColumnOf<T>, index: NumberLike): Column<ItemOf<T> | null> {
  return call('get', column, index);
}

/** Whether the array holds the value. Null if it does not but holds a null. */
export function arrayContains(column: ColumnLike, value: Operand): Column<boolean | null> {
  return call('arrayContains', column, lit(value));
}

/** Whether two arrays share a value. Null if they do not but one holds a null. */
export function arraysOverlap(a: ColumnLike, b: ColumnLike): Column<boolean | null> {
  return call('arraysOverlap', a, b);
}

/** Where the value first occurs, from 1, or 0. */
export function arrayPosition(column: ColumnLike, value: Operand): Column<number | null> {
  return call('arrayPosition', column, lit(value));
}

/** Without the elements that equal the value. */
export function arrayRemove<T = Untyped>(column: ColumnOf<T>, value: Operand): Column<T | null> {
  return call('arrayRemove', column, lit(value));
}

/** With the value added at the end. */
export function arrayAppend<T = Untyped>(column: ColumnOf<T>, value: Operand): Column<T> {
  return call('arrayAppend', column, lit(value));
}

/** The elements of either array, without repeats. */
export function arrayUnion<T = Untyped>(a: ColumnOf<T>, b: ColumnLike): Column<T | null> {
  return call('arrayUnion', a, b);
}

/** The elements of both arrays, without repeats. */
export function arrayIntersect<T = Untyped>(a: ColumnOf<T>, b: ColumnLike): Column<T | null> {
  return call('arrayIntersect', a, b);
}

/** The elements of the first array that are not in the second, without repeats. */
export function arrayExcept<T = Untyped>(a: ColumnOf<T>, b: ColumnLike): Column<T | null> {
  return call('arrayExcept', a, b);
}

/** Sorted upwards with nulls first, or downwards with nulls last. */
export function sortArray<T = Untyped>(column: ColumnOf<T>, ascending = true): Column<T> {
  return callColumn('sortArray', [column], { ascending });
}

/** The elements as one text. Nulls are skipped, unless `forNull` is given. */
export function arrayJoin(column: ColumnLike, separator: string, forNull: string | null = null): Column<string | null> {
  return call('arrayJoin', column, lit(separator), lit(forNull));
}

/** An array that holds the value `times` times. */
export function arrayRepeat<T = Untyped>(column: ColumnOf<T>, times: NumberLike): Column<T[] | null> {
  return call('arrayRepeat', column, times);
}

/** `count` elements from `start`, which counts from 1, or from the end if negative. */
export function slice<T = Untyped>(column: ColumnOf<T>, start: NumberLike, count: NumberLike): Column<T | null> {
  return call('slice', column, start, count);
}

/** The whole numbers, or the dates, from `start` to `stop`, both included. The step is 1 or -1 unless given. */
export function sequence(start: NumberLike, stop: NumberLike, step?: NumberLike): Column<Untyped[] | null> {
  return call('sequence', start, stop, ...(step === undefined ? [] : [step]));
}
