import { type DataType, type Field, isNested, typeName } from '../../base/data-type.js';
import { escapeControls } from './terminal-text.js';

/** A tree in the shape of Spark's, with the type names that schemas and casts take. */
export function schemaTree(schema: readonly Field[]): string {
  return ['root', ...branches(schema, ' |')].join('\n');
}

function branches(fields: readonly Field[], stem: string): string[] {
  return fields.flatMap(({ name, type }) => [
    `${stem}-- ${escapeControls(name)}: ${isNested(type) ? type.kind : typeName(type)}`,
    ...branches(partsOf(type), `${stem}    |`),
  ]);
}

function partsOf(type: DataType): readonly Field[] {
  if (type.kind === 'array') return [{ name: 'element', type: type.element }];
  if (type.kind !== 'map') return type.kind === 'struct' ? type.fields : [];
  return [
    { name: 'key', type: type.key },
    { name: 'value', type: type.value },
  ];
}
