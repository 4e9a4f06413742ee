import { type Column, callColumn } from '../column.js';
import type { Arithmetic, Untyped } from '../types/type-names.js';
import { type ColumnOf, call, type NumberLike, type Unary, unary, type ValueOf } from './call.js';

/** A function whose result is a decimal if its argument is one, and else a number. */
type Numeric = <T = Untyped>(column: ColumnOf<T>) => Column<Arithmetic<T>>;

type Combined<A, B> = Column<Arithmetic<
  (A extends number ? number : ValueOf<A>) | (B extends number ? number : ValueOf<B>)
> | null>;

/** The value without its sign. */
export const abs: Numeric = unary('abs');
/** The value with the opposite sign. */
export const negate: Numeric = unary('negate');
/** Rounds up to a whole number. */
export const ceil: Numeric = unary('ceil');
/** Rounds down to a whole number. */
export const floor: Numeric = unary('floor');
/** -1, 0 or 1. */
export const signum: Unary<number> = unary('signum');
/** The square root. NaN below zero. */
export const sqrt: Unary<number> = unary('sqrt');
/** The cube root. */
export const cbrt: Unary<number> = unary('cbrt');
/** e to this power. */
export const exp: Unary<number> = unary('exp');
/** The logarithm in base 10. Null at zero and below. */
export const log10: Unary<number> = unary('log10');
/** The logarithm in base 2. Null at zero and below. */
export const log2: Unary<number> = unary('log2');
/** The natural logarithm of one plus the value. */
export const log1p: Unary<number> = unary('log1p');
/** The sine of an angle in radians. */
export const sin: Unary<number> = unary('sin');
/** The cosine of an angle in radians. */
export const cos: Unary<number> = unary('cos');
/** The tangent of an angle in radians. */
export const tan: Unary<number> = unary('tan');
/** The inverse sine, in radians. */
export const asin: Unary<number> = unary('asin');
/** The inverse cosine, in radians. */
export const acos: Unary<number> = unary('acos');
/** The inverse tangent, in radians. */
export const atan: Unary<number> = unary('atan');
/** The hyperbolic tangent. */
export const tanh: Unary<number> = unary('tanh');
/** Radians as degrees. */
export const degrees: Unary<number> = unary('degrees');
/** Degrees as radians. */
export const radians: Unary<number> = unary('radians');

/** Rounds to `digits` after the point, or before it if negative. A half goes away from zero: 1.005 gives 1.01. */
export function round<T = Untyped>(column: ColumnOf<T>, digits = 0): Column<Arithmetic<T>> {
  return call('round', column, digits);
}

/** As `round`, but a half goes to the even digit. */
export function bround<T = Untyped>(column: ColumnOf<T>, digits = 0): Column<Arithmetic<T>> {
  return call('bround', column, digits);
}

/** `base` to the power of `exponent`. */
export function pow(base: NumberLike, exponent: NumberLike): Column<number | null> {
  return call('pow', base, exponent);
}

/** The natural logarithm, or with two arguments the logarithm in a base. Null at zero and below. */
export function log(...args: [value: NumberLike] | [base: NumberLike, value: NumberLike]): Column<number | null> {
  return call(args.length === 1 ? 'ln' : 'log', ...args);
}

/** The angle of the point (x, y), in radians. */
export function atan2(y: NumberLike, x: NumberLike): Column<number | null> {
  return call('atan2', y, x);
}

/** The remainder, which is never negative for a positive divisor. */
export function pmod<A extends NumberLike, B extends NumberLike>(dividend: A, divisor: B): Combined<A, B> {
  return call('pmod', dividend, divisor);
}

/** The quotient, or null where the divisor is zero. */
export function tryDivide<A extends NumberLike, B extends NumberLike>(dividend: A, divisor: B): Combined<A, B> {
  return call('tryDivide', dividend, divisor);
}

function anySeed(): number {
  return Math.floor(Math.random() * Number.MAX_SAFE_INTEGER);
}

/** A random number from 0 up to 1. A seed gives the same numbers for the same input, even when a task runs again. */
export function rand(seed: number = anySeed()): Column<number> {
  return callColumn('rand', [], { seed });
}

/** A random number from the standard normal distribution. The seed works as in `rand`. */
export function randn(seed: number = anySeed()): Column<number> {
  return callColumn('randn', [], { seed });
}
