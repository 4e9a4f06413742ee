import { containsType, isFloating } from '../base/data-type.js';
import { call } from '../functions/build-scalar.js';
import { type Attribute, reference, type Scalar, type SortKey } from '../functions/scalar.js';

/** Breaks ties by every other column, so that neither the partitioning nor a second attempt changes the order. */
export function totalOrder(
  keys: readonly SortKey[],
  columns: readonly Attribute[],
  settled: readonly Scalar[] = [],
): SortKey[] {
  const used = new Set([...keys.map((key) => key.value), ...settled].map((v) => (v.kind === 'reference' ? v.id : 0)));
  // A sum of doubles may differ in its last bit from run to run, so those decide last.
  const isInexact = (column: Attribute): number => Number(containsType(column.type, isFloating));
  const rest = columns.filter(({ id }) => !used.has(id)).sort((a, b) => isInexact(a) - isInexact(b) || a.id - b.id);
  return [...keys, ...rest.map((column) => ({ value: reference(column), descending: false, nullsFirst: true }))];
}

/** The kernel rebuilds a key column from its sort key, which has no negative zero. An expression is left alone. */
export function asKey(value: Scalar): Scalar {
  return value.kind === 'reference' && isFloating(value.type) ? call('key', value.type)`${value} + 0` : value;
}

export function asSortKey(key: SortKey): SortKey {
  return { ...key, value: asKey(key.value) };
}
