import { type Attribute, type Call, reference, referencesOf, type Scalar, usesOnly } from '../functions/scalar.js';
import type { JoinKey } from './plan.js';

export function isEquality(condition: Scalar): condition is Call {
  return condition.kind === 'call' && (condition.name === 'eq' || condition.name === 'eqNullSafe');
}

/** A condition as a key, if it equates a value of the `left` columns, or a constant, with one of the `right`. */
export function asKey(condition: Scalar, left: readonly Attribute[], right: readonly Attribute[]): JoinKey | undefined {
  if (!isEquality(condition)) return undefined;
  const [a, b] = condition.args as [Scalar, Scalar];
  const nullSafe = condition.name === 'eqNullSafe';
  return [
    { left: a, right: b, nullSafe },
    { left: b, right: a, nullSafe },
  ].find((key) => usesOnly(key.left, left) && usesOnly(key.right, right) && referencesOf(key.right).length > 0);
}

/** Keys on which nulls match. */
export function sameValues(left: readonly Attribute[], right: readonly Attribute[]): JoinKey[] {
  return left.map((column, i) => ({
    left: reference(column),
    right: reference(right[i] as Attribute),
    nullSafe: true,
  }));
}
