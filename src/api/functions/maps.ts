import { type Column, type ColumnLike, type Operand, toExpression } from '../column.js';
import type { Untyped } from '../types/type-names.js';
import { call, type Unary, unary } from './call.js';
import { lit } from './columns.js';

type AnyMap = Map<Untyped, Untyped>;

/** A map's keys. */
export const mapKeys: Unary<Untyped[]> = unary('mapKeys');
/** A map's values, in the order of its keys. */
export const mapValues: Unary<Untyped[]> = unary('mapValues');
/** A map's entries, as structs. */
export const mapEntries: Unary<{ key: Untyped; value: Untyped }[]> = unary('mapEntries');
/** A map from an array of structs that hold a key and a value. */
export const mapFromEntries: Unary<AnyMap> = unary('mapFromEntries');

/** A struct with a field for each column, under that column's name, or `col1`, `col2` ... where it has none. */
export function struct(...columns: ColumnLike[]): Column<Record<string, Untyped>> {
  const named = columns.map((column, index) => {
    const expression = toExpression(column);
    if (expression.kind === 'call' && expression.name === 'getField')
      return (column as Column).as(String(expression.options?.field));
    const isNamed = expression.kind === 'column' || expression.kind === 'star' || expression.kind === 'alias';
    return isNamed ? column : (column as Column).as(`col${index + 1}`);
  });
  return call('struct', ...named);
}

/** A map from a key, its value, the next key, and so on. A key that is null or repeated is an error. */
export function createMap(...columns: ColumnLike[]): Column<AnyMap> {
  return call('createMap', ...columns);
}

/** A map from an array of keys and an array of values. */
export function mapFromArrays(keys: ColumnLike, values: ColumnLike): Column<AnyMap | null> {
  return call('mapFromArrays', keys, values);
}

/** The entries of all the maps. A repeated key is an error. */
export function mapConcat(...columns: ColumnLike[]): Column<AnyMap | null> {
  return call('mapConcat', ...columns);
}

/** Whether the map has the key. */
export function mapContainsKey(column: ColumnLike, key: Operand): Column<boolean | null> {
  return call('mapContainsKey', column, lit(key));
}
