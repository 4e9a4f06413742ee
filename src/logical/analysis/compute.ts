import { must } from '../../base/errors.js';
import type { Plan } from '../plan.js';
import { valuesOf } from '../plan.js';
import { extend, type Item, type NamedColumn, named } from './scope.js';
import { extractWindows } from './windows.js';

/** Adds the nodes that compute `items`, which hold no aggregate. */
export function compute(input: Plan, items: readonly Item[]): { plan: Plan; columns: NamedColumn[] } {
  const windowed = extractWindows(input, valuesOf(items));
  const values = items.map(({ name }, i) => ({ name, value: must(windowed.values[i], 'a value') }));
  const { plan, attributes } = extend(windowed.plan, values);
  return { plan, columns: attributes.map((attribute, i) => items[i]?.column ?? named(attribute)) };
}
