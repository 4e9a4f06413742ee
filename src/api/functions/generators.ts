import type { Column, ColumnLike } from '../column.js';
import type { ItemOf, Untyped } from '../types/type-names.js';
import { type ColumnOf, call } from './call.js';

/** A row for each element of an array, as `col`, or for each entry of a map, as `key` and `value`. */
export function explode<T = Untyped>(column: ColumnOf<T>): Column<ItemOf<NonNullable<T>>> {
  return call('explode', column);
}

/** `explode`, with one row of null for an array or a map that is null or empty. */
export function explodeOuter<T = Untyped>(column: ColumnOf<T>): Column<ItemOf<T> | null> {
  return call('explodeOuter', column);
}

/** `explode`, with each element's position, from 0, as `pos`. */
export function posexplode(column: ColumnLike): Column {
  return call('posexplode', column);
}
