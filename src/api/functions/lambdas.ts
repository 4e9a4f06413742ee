import { BrasaError } from '../../base/errors.js';
import { Column, type ColumnLike, callColumn } from '../column.js';
import type { ItemOf, NullOf, Untyped } from '../types/type-names.js';
import type { ColumnOf } from './call.js';

/** Builds an expression from an element. It is called once, and not for each element. */
type OfElement<T, Result = Untyped> = (element: Column<ItemOf<NonNullable<T>>>) => Column<Result>;

let openCallbacks = 0;

function withCallback(name: string, column: ColumnLike, build: (element: Column) => Column): Column {
  const options = { depth: openCallbacks++ };
  try {
    const body =
      typeof build === 'function' && build.length < 2 && build(callColumn('lambdaVariable', [column], options));
    if (body instanceof Column) return callColumn(name, [column, body], options);
    throw new BrasaError('usage', `${name}() takes a function from one column to a column, such as (x) => x.gt(0).`);
  } finally {
    openCallbacks--;
  }
}

/** Changes each element of an array: `transform('prices', (x) => x.mul(2))`. */
export function transform<T = Untyped, R = Untyped>(
  column: ColumnOf<T>,
  change: OfElement<T, R>,
): Column<R[] | NullOf<T>> {
  return withCallback('transform', column, change);
}

/** The elements of an array that pass the test. */
export function filter<T = Untyped>(column: ColumnOf<T>, test: OfElement<T>): Column<T> {
  return withCallback('filter', column, test);
}

/** Whether any element passes the test. Null if none does and it is null for some. */
export function exists<T = Untyped>(column: ColumnOf<T>, test: OfElement<T>): Column<boolean | null> {
  return withCallback('exists', column, test);
}

/** Whether every element passes the test. Null if none fails and it is null for some. */
export function forall<T = Untyped>(column: ColumnOf<T>, test: OfElement<T>): Column<boolean | null> {
  return withCallback('forall', column, test);
}
