import {
  arrayOf,
  type DataType,
  type Field,
  isNumeric,
  mapLeafTypes,
  STRING,
  sameType,
  TIMESTAMP,
  typeName,
} from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { widerNumber } from '../../functions/number-types.js';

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
  if (sameType(a, b) || b.kind === 'null') return a;
  if (a.kind === 'null') return b;
  if (isNumeric(a) && isNumeric(b)) return widerNumber(a, b);
  if ([a, b].every(({ kind }) => kind === 'date' || kind === 'timestamp')) return TIMESTAMP;
  if (a.kind === 'array' && b.kind === 'array') {
    const element = widen(a.element, b.element);
    return element && arrayOf(element);
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [key, value] = [widen(a.key, b.key), widen(a.value, b.value)];
    return key && value && { kind: 'map', key, value };
  }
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
