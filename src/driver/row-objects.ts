import type { Field } from '../base/data-type.js';
import { BrasaError } from '../base/errors.js';

/** The columns' names, fit to be an object's keys: of two that are the same, one value would be lost. */
export function objectKeys(schema: readonly Field[]): string[] {
  const names = schema.map((field) => field.name);
  const repeated = new Set(names).size < names.length && names.find((name, index) => names.indexOf(name) < index);
  if (typeof repeated !== 'string') return names;
  throw new BrasaError(
    'analysis',
    `Two columns are named "${repeated}", and a row can hold only one of them.\n` +
      'Rename one with as() or toDF(), drop one, or join on the name.',
  );
}

export function toObjects<Row>(schema: readonly Field[], rows: readonly (readonly unknown[])[]): Row[] {
  const keys = objectKeys(schema);
  // Copies of one object share its shape, and a column named __proto__ is a property like any other.
  const blank = Object.fromEntries(keys.map((key): [string, unknown] => [key, null]));
  return rows.map((values) => {
    const row = { ...blank };
    for (let i = 0; i < keys.length; i++) row[keys[i] as string] = values[i];
    return row as Row;
  });
}
