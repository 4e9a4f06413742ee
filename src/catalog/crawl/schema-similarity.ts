import type { Field } from '../../base/data-type.js';
import { groupsOf } from '../../base/groups.js';

/** Whether two files look like parts of one table: over half of the narrower one's columns are in the other. */
export function areAlike(a: readonly Pick<Field, 'name'>[], b: readonly Pick<Field, 'name'>[]): boolean {
  const names = new Set(a.map(({ name }) => name.toLowerCase()));
  return 2 * b.filter(({ name }) => names.has(name.toLowerCase())).length > Math.min(a.length, b.length);
}

/** The items by their keys, the largest group first. Groups of one size keep their order. */
export function groupsBySize<T>(items: readonly T[], keyOf: (item: T) => string): [T, ...T[]][] {
  return groupsOf(items, keyOf).sort((a, b) => b.length - a.length);
}
