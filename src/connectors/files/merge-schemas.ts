import { type DataType, type Field, mapLeafTypes, STRING, sameType, typeName } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { widerType } from '../../functions/coerce.js';

export interface FileSchema {
  readonly path: string;
  readonly fields: readonly Field[];
}

/** The columns of all the files, matched by name, each of a type that holds every file's values. */
export function mergeSchemas(schemas: readonly FileSchema[]): Field[] {
  const merged = new Map<string, Field & { path: string }>();
  for (const { path, fields } of schemas) {
    for (const { name, type } of fields) {
      const known = merged.get(name.toLowerCase()) ?? { name, type, path };
      const wider = widen(known.type, type);
      if (!wider) {
        throw new BrasaError(
          'input',
          `Column "${name}" is ${typeName(known.type)} in ${known.path}, but ${typeName(type)} in ${path}.\n` +
            'Read the files apart, or give a schema in which it is a string.',
        );
      }
      merged.set(name.toLowerCase(), sameType(wider, known.type) ? known : { ...known, type: wider, path });
    }
  }
  const typed = (leaf: DataType): DataType => (leaf.kind === 'null' ? STRING : leaf);
  return [...merged.values()].map(({ name, type }) => ({ name, type: mapLeafTypes(type, typed) }));
}

/** Where the wider type cannot hold every number of the narrower, the reader checks each value. */
export function widen(a: DataType, b: DataType): DataType | undefined {
  return widerType(a, b, mergeStructs);
}

function mergeStructs(a: DataType, b: DataType): DataType | undefined {
  if (a.kind !== 'struct' || b.kind !== 'struct') return undefined;
  const fields = new Map(a.fields.map((field) => [field.name.toLowerCase(), field]));
  for (const field of b.fields) {
    const known = fields.get(field.name.toLowerCase()) ?? field;
    const type = widen(known.type, field.type);
    if (!type) return undefined;
    fields.set(field.name.toLowerCase(), { name: known.name, type });
  }
  return { kind: 'struct', fields: [...fields.values()] };
}
