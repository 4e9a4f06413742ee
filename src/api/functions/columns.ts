import { BrasaError } from '../../base/errors.js';
import {
  Column,
  type ColumnLike,
  type Operand,
  type OperandValue,
  operandExpression,
  toExpression,
} from '../column.js';
import type { Untyped } from '../types/type-names.js';

/** The column of this name, in any letter case. `'a.b'` is a field of a struct, or a column of an alias. */
export function col<Name extends string>(name: Name): Column<Untyped, Name> {
  return new Column(toExpression(name));
}

/** A constant. A whole number is an `int` or a `bigint`, any other number a `double`, and a `Date` a `timestamp`. */
export function lit<V extends Operand>(value: V): Column<OperandValue<V>> {
  return new Column(operandExpression(value));
}

/** An expression in SQL, in DuckDB's dialect and with DuckDB's meaning. */
export function expr<T = Untyped>(text: string): Column<T> {
  if (typeof text !== 'string') throw new BrasaError('usage', `expr() takes SQL text, but got ${typeof text}.`);
  return new Column({ kind: 'sql', text, seed: Math.floor(Math.random() * 2 ** 48) });
}

/** Sorts upwards, nulls first. */
export function asc(column: ColumnLike): Column {
  return new Column(toExpression(column)).asc();
}

/** Sorts downwards, nulls last. */
export function desc(column: ColumnLike): Column {
  return new Column(toExpression(column)).desc();
}
