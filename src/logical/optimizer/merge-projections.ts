import { referencesOf } from '../../functions/scalar.js';
import type { Plan } from '../plan.js';

/** Makes one projection of two where the upper uses nothing that the lower computes. */
export function mergeProjections(upper: Plan): Plan {
  if (upper.kind !== 'project' || upper.input.kind !== 'project') return upper;
  const lower = upper.input;
  const computed = new Set(lower.add.map(({ column }) => column.id));
  if (upper.add.some(({ value }) => referencesOf(value).some(({ id }) => computed.has(id)))) return upper;
  const kept = new Set(upper.keep.map(({ id }) => id));
  return {
    kind: 'project',
    input: lower.input,
    keep: lower.keep.filter(({ id }) => kept.has(id)),
    add: [...lower.add.filter(({ column }) => kept.has(column.id)), ...upper.add],
  };
}
