import type { Field } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { parseSchema, parseType } from '../../base/parse-type.js';
import { isPlainObject } from '../../base/plain-object.js';
import type { Derived } from '../types/row-types.js';
import type { RowOf, TypeName, Untyped } from '../types/type-names.js';

/** A column's name, and the name of its type. */
export interface SchemaField {
  readonly name: string;
  readonly type: string;
}

/** `{ id: 'int' }`, which types the frame; or the text `'id int, name string'`; or what `df.schema()` gives. */
export type Schema = Readonly<Record<string, TypeName>> | string | readonly SchemaField[];

export type RowOfSchema<S> = [S] extends [Readonly<Record<string, string>>] ? Derived<S, RowOf<S>> : Untyped;

/** @internal */
export function schemaFields(schema: Schema): Field[] {
  const fields = parse(schema);
  if (fields.length === 0) throw new BrasaError('usage', 'A schema needs at least one column.');
  checkDistinctNames(fields.map((field) => field.name));
  return fields;
}

/** @internal */
export function checkDistinctNames(names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name.toLowerCase()))
      throw new BrasaError('usage', `"${name}" is named twice. Names match in any letter case, so rename one.`);
    seen.add(name.toLowerCase());
  }
}

function parse(schema: unknown): Field[] {
  if (typeof schema === 'string' || isPlainObject(schema))
    return parseSchema(schema as string | Record<string, string>);
  if (Array.isArray(schema) && schema.every((field) => typeof field?.name === 'string'))
    return schema.map(({ name, type }) => ({ name, type: parseType(type) }));
  throw new BrasaError('usage', "A schema is written { id: 'int', name: 'string' } or 'id int, name string'.");
}
