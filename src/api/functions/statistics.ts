import { type Column, type ColumnLike, callColumn } from '../column.js';
import type { Arithmetic, Untyped } from '../types/type-names.js';
import { type ColumnOf, call, type Unary, unary } from './call.js';

/** The sample standard deviation. Null for fewer than two values. */
export const stddev: Unary<number> = unary('stddev');
/** The same as `stddev`. */
export const stddevSamp: Unary<number> = unary('stddevSamp');
/** The population standard deviation. */
export const stddevPop: Unary<number> = unary('stddevPop');
/** The sample variance. Null for fewer than two values. */
export const variance: Unary<number> = unary('variance');
/** The same as `variance`. */
export const varSamp: Unary<number> = unary('varSamp');
/** The population variance. */
export const varPop: Unary<number> = unary('varPop');
/** The exact median. */
export const median: Unary<number> = unary('median');

/** The sample covariance, over the rows that have both values. */
export function covarSamp(x: ColumnLike, y: ColumnLike): Column<number | null> {
  return call('covarSamp', x, y);
}

/** The population covariance, over the rows that have both values. */
export function covarPop(x: ColumnLike, y: ColumnLike): Column<number | null> {
  return call('covarPop', x, y);
}

/** Pearson's correlation. Null where either column does not vary. */
export function corr(x: ColumnLike, y: ColumnLike): Column<number | null> {
  return call('corr', x, y);
}

type Percentiles<P, T> = (P extends number ? T : T[]) | null;

/** The exact percentile, from 0 to 1, interpolated between values. An array of them gives an array. */
export function percentile<P extends number | readonly number[]>(
  column: ColumnLike,
  percentage: P,
): Column<Percentiles<P, number>> {
  return callColumn('percentile', [column], { percentage });
}

/** The smallest value with at least this share of the values at or below it. It is exact, so it meets any accuracy. */
export function percentileApprox<P extends number | readonly number[], T = Untyped>(
  column: ColumnOf<T>,
  percentage: P,
  _accuracy?: number,
): Column<Percentiles<P, Arithmetic<NonNullable<T>>>> {
  return callColumn('percentileApprox', [column], { percentage });
}

/** The most frequent value. Of several, any one. */
export function mode<T = Untyped>(column: ColumnOf<T>): Column<T | null> {
  return call('mode', column);
}
