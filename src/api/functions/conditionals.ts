import { Column, type ColumnLike, type Operand, type OperandValue } from '../column.js';
import type { Untyped } from '../types/type-names.js';
import { type ColumnOf, call, type ValueOf } from './call.js';
import { lit } from './columns.js';

/** A chain of `when`. Where no condition holds it is null, unless `otherwise` ends it. */
export class CaseColumn<T = Untyped> extends Column<T | null> {
  readonly #branches: readonly Column[];

  /** @internal */
  constructor(branches: readonly Column[]) {
    super(call('when', ...branches).expression);
    this.#branches = branches;
  }

  /** Adds a branch, for rows that no earlier one took. */
  when<V extends Operand>(condition: Column, value: V): CaseColumn<T | OperandValue<V>> {
    return new CaseColumn([...this.#branches, lit(condition), lit(value)]);
  }

  /** The value for rows that no branch took. */
  otherwise<V extends Operand>(value: V): Column<T | OperandValue<V>> {
    return call('when', ...this.#branches, lit(value));
  }
}

/** `value` where the condition is true. A string is text: `when(col('n').gt(0), 'up').otherwise('down')`. */
export function when<V extends Operand>(condition: Column, value: V): CaseColumn<OperandValue<V>> {
  return new CaseColumn([lit(condition), lit(value)]);
}

type Coalesced<C extends readonly unknown[]> = C extends readonly [...unknown[], infer Last]
  ? NonNullable<ValueOf<C[number]>> | ValueOf<Last>
  : ValueOf<C[number]>;

/** The first value that is not null. */
export function coalesce<C extends ColumnLike[]>(...columns: C): Column<Coalesced<C>> {
  return call('coalesce', ...columns);
}

/** Null where the two are equal, and else the first. */
export function nullif<T = Untyped>(column: ColumnOf<T>, other: ColumnLike): Column<T | null> {
  return call('nullif', column, other);
}

/** The first, or the second where the first is NaN. */
export function nanvl(column: ColumnLike, fallback: ColumnLike): Column<number | null> {
  return call('nanvl', column, fallback);
}

/** Whether the value is null. */
export function isnull(column: ColumnLike): Column<boolean> {
  return call('isNull', column);
}

/** Whether the value is NaN. Null is not. */
export function isnan(column: ColumnLike): Column<boolean> {
  return call('isNaN', column);
}

/** The opposite of a condition. Null stays null. */
export function not(condition: ColumnLike): Column<boolean | null> {
  return call('not', condition);
}

/** The largest of a row's values, skipping nulls. */
export function greatest<C extends ColumnLike[]>(...columns: C): Column<ValueOf<C[number]>> {
  return call('greatest', ...columns);
}

/** The smallest of a row's values, skipping nulls. */
export function least<C extends ColumnLike[]>(...columns: C): Column<ValueOf<C[number]>> {
  return call('least', ...columns);
}
