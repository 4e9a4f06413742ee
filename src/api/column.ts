import { BrasaError } from '../base/errors.js';
import { parseType } from '../base/parse-type.js';
import type { CallOptions } from '../functions/scalar.js';
import type { Expression } from '../logical/expression.js';
import { type LiteralValue, literalExpression } from './arguments/literal.js';
import type { Arithmetic, ItemOf, JsType, NullOf, TypeName, Untyped } from './types/type-names.js';
import type { WindowSpec } from './window.js';

/** A column, or the name of one. */
export type ColumnLike = string | Column;

/** A column, or a value. Here a string is text, not a name. */
export type Operand = Column | LiteralValue;

/** The JavaScript type of an operand's values. */
export type OperandValue<O> = O extends { readonly valueType?: readonly [infer T] }
  ? T
  : O extends number | bigint
    ? number
    : O extends string
      ? string
      : O extends boolean
        ? boolean
        : O extends readonly (infer Element)[]
          ? OperandValue<Element>[]
          : O;

type Condition = Column<boolean | null>;

/**
 * An expression over the columns of a DataFrame. `T` is the JavaScript type of its values, and `Name` the name that
 * it has in a result, where that is known. A string given to a method is text: write `col('b')` for a column.
 */
export class Column<T = Untyped, Name extends string = string> {
  /** For the compiler only: it is never set. */
  declare readonly valueType?: readonly [T];
  /** For the compiler only: it is never set. */
  declare readonly outputName?: Name;
  /** @internal */
  readonly expression: Expression;

  /** @internal */
  constructor(expression: Expression) {
    this.expression = expression;
  }

  /** JavaScript's operators would otherwise make text or NaN of a column, in silence. */
  [Symbol.toPrimitive](): never {
    throw new BrasaError(
      'usage',
      `A column cannot be used with JavaScript's operators. Write col('a').add(1) for +, and col('a').gt(1) for >.`,
    );
  }

  /** The sum. A date plus a whole number is that many days later. Overflow is an error. */
  add<O extends Operand>(other: O): Column<Arithmetic<T | OperandValue<O>>> {
    return method('add', this, other);
  }
  /** The difference. */
  sub<O extends Operand>(other: O): Column<Arithmetic<T | OperandValue<O>>> {
    return method('sub', this, other);
  }
  /** The product. */
  mul<O extends Operand>(other: O): Column<Arithmetic<T | OperandValue<O>>> {
    return method('mul', this, other);
  }
  /** The quotient, with its fraction. Division by zero is an error; `tryDivide` gives null. */
  div<O extends Operand>(other: O): Column<Arithmetic<T | OperandValue<O>>> {
    return method('div', this, other);
  }
  /** The remainder, which has the sign of this column. */
  mod<O extends Operand>(other: O): Column<Arithmetic<T | OperandValue<O>>> {
    return method('mod', this, other);
  }

  /** Equal. Null if either side is null. */
  eq(other: Operand): Condition {
    return method('eq', this, other);
  }
  /** Equal, where null equals null. */
  eqNullSafe(other: Operand): Column<boolean> {
    return method('eqNullSafe', this, other);
  }
  /** Not equal. Null if either side is null. */
  neq(other: Operand): Condition {
    return method('neq', this, other);
  }
  /** Less than. */
  lt(other: Operand): Condition {
    return method('lt', this, other);
  }
  /** Less than or equal. */
  lte(other: Operand): Condition {
    return method('lte', this, other);
  }
  /** Greater than. */
  gt(other: Operand): Condition {
    return method('gt', this, other);
  }
  /** Greater than or equal. */
  gte(other: Operand): Condition {
    return method('gte', this, other);
  }
  /** From `low` to `high`, both included. */
  between(low: Operand, high: Operand): Condition {
    return this.gte(low).and(this.lte(high));
  }
  /** Equal to one of the values, which may also come as one array. */
  isIn(...values: Operand[] | [readonly Operand[]]): Condition {
    const list = values.length === 1 && Array.isArray(values[0]) ? values[0] : values;
    return new Column({ kind: 'call', name: 'isIn', args: [this, ...list].map(operandExpression) });
  }

  /** True if both are true, false if either is false, else null. */
  and(other: Column | boolean | null): Condition {
    return method('and', this, other);
  }
  /** True if either is true, false if both are false, else null. */
  or(other: Column | boolean | null): Condition {
    return method('or', this, other);
  }
  /** The opposite. Null stays null. */
  not(): Condition {
    return method('not', this);
  }
  /** Whether the value is null. */
  isNull(): Column<boolean> {
    return method('isNull', this);
  }
  /** Whether there is a value. */
  isNotNull(): Column<boolean> {
    return method('isNotNull', this);
  }
  /** Whether the value is NaN. Null is not. */
  isNaN(): Column<boolean> {
    return method('isNaN', this);
  }

  /** Matches a pattern in which `%` is any text, `_` any character, and `\` escapes. */
  like(pattern: Column | string): Condition {
    return method('like', this, pattern);
  }
  /** `like`, in any letter case. */
  ilike(pattern: Column | string): Condition {
    return method('ilike', this, pattern);
  }
  /** Whether the regular expression matches anywhere in the text. */
  rlike(pattern: Column | string): Condition {
    return method('rlike', this, pattern);
  }
  /** Whether the text contains `part`. */
  contains(part: Column | string): Condition {
    return method('contains', this, part);
  }
  /** Whether the text starts with `prefix`. */
  startsWith(prefix: Column | string): Condition {
    return method('startsWith', this, prefix);
  }
  /** Whether the text ends with `suffix`. */
  endsWith(suffix: Column | string): Condition {
    return method('endsWith', this, suffix);
  }
  /** `length` characters from `position`, which counts from 1, or from the end if negative. */
  substr(position: Column | number, length: Column | number): Column<string | null> {
    return method('substring', this, position, length);
  }

  /** The bits set in both. */
  bitwiseAnd(other: Column | number | bigint): Column<number | null> {
    return method('bitwiseAnd', this, other);
  }
  /** The bits set in either. */
  bitwiseOr(other: Column | number | bigint): Column<number | null> {
    return method('bitwiseOr', this, other);
  }
  /** The bits set in one alone. */
  bitwiseXor(other: Column | number | bigint): Column<number | null> {
    return method('bitwiseXor', this, other);
  }

  /** An array's element, counted from 0, a map's value, or a struct's field. */
  getItem(key: Operand): Column<ItemOf<T> | null> {
    return method('getItem', this, key);
  }
  /** A struct's field, or that field of each struct in an array. */
  getField<F extends string>(
    field: F,
  ): Column<0 extends 1 & T ? Untyped : F extends keyof NonNullable<T> ? NonNullable<T>[F] | NullOf<T> : Untyped> {
    return callColumn('getField', [this], { field });
  }

  /** Converts to a type, such as `'int'` or `'decimal(10,2)'`. A value that does not fit is an error. */
  cast<Type extends TypeName>(type: Type): Column<JsType<Type> | null, Name> {
    return new Column(callColumn('cast', [this], { type: parseType(type) }).expression);
  }
  /** `cast`, giving null for a value that does not fit. */
  tryCast<Type extends TypeName>(type: Type): Column<JsType<Type> | null, Name> {
    return new Column(callColumn('tryCast', [this], { type: parseType(type) }).expression);
  }

  /** Names the column. */
  as<N extends string>(name: N): Column<T, N> {
    if (typeof name !== 'string') throw new BrasaError('usage', `as() takes a name, but got ${typeof name}.`);
    return new Column({ kind: 'alias', input: this.expression, name });
  }
  /** The same as `as`. */
  alias<N extends string>(name: N): Column<T, N> {
    return this.as(name);
  }

  /** Sorts upwards, nulls first. */
  asc(): Column<T, Name> {
    return this.ascNullsFirst();
  }
  /** Sorts upwards, nulls first. */
  ascNullsFirst(): Column<T, Name> {
    return new Column({ kind: 'order', input: this.expression, descending: false, nullsFirst: true });
  }
  /** Sorts upwards, nulls last. */
  ascNullsLast(): Column<T, Name> {
    return new Column({ kind: 'order', input: this.expression, descending: false, nullsFirst: false });
  }
  /** Sorts downwards, nulls last. */
  desc(): Column<T, Name> {
    return this.descNullsLast();
  }
  /** Sorts downwards, nulls first. */
  descNullsFirst(): Column<T, Name> {
    return new Column({ kind: 'order', input: this.expression, descending: true, nullsFirst: true });
  }
  /** Sorts downwards, nulls last. */
  descNullsLast(): Column<T, Name> {
    return new Column({ kind: 'order', input: this.expression, descending: true, nullsFirst: false });
  }

  /** Computes an aggregate or a ranking over a window. With none, the window is every row. */
  over(window?: WindowSpec): Column<T> {
    const definition = window === undefined ? { partitionBy: [], orderBy: [] } : window?.definition;
    if (!definition) throw new BrasaError('usage', `over() takes a window, such as Window.partitionBy('day').`);
    return new Column({ kind: 'over', input: this.expression, window: definition });
  }
}

/** A string is a column's name, `'*'` is every column, and `'a.*'` every column of `a`. */
export function toExpression(column: ColumnLike): Expression {
  if (column instanceof Column) return column.expression;
  if (typeof column !== 'string') {
    throw new BrasaError('usage', `A column or its name was expected, but this is ${describeMistake(column)}.`);
  }
  if (column === '*') return { kind: 'star' };
  return column.endsWith('.*') ? { kind: 'star', qualifier: column.slice(0, -2) } : { kind: 'column', name: column };
}

function describeMistake(value: unknown): string {
  if (value instanceof Promise) {
    // The mistake is reported here, so a failure of the promise must not end the process as well.
    value.catch(() => undefined);
    return 'a promise. Await it first, as in df.select(await df.columns())';
  }
  if (value === undefined) return "undefined. A frame's column is df.col('name'), not df.name";
  if (typeof value === 'boolean') return `${value}. To sort downwards, use desc('name'); for a constant, lit()`;
  return `${value === null ? value : `a value of type ${typeof value}`}. For a constant, use lit()`;
}

/** A string is text. */
export function operandExpression(operand: Operand): Expression {
  return operand instanceof Column ? operand.expression : literalExpression(operand);
}

/** A call of a function of the registry. A string argument is a column's name. */
export function callColumn(name: string, args: readonly ColumnLike[], options?: CallOptions): Column {
  return new Column({ kind: 'call', name, args: args.map(toExpression), ...(options && { options }) });
}

function method(name: string, ...operands: Operand[]): Column {
  return new Column({ kind: 'call', name, args: operands.map(operandExpression) });
}
