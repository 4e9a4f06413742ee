import { arrayOf, type DataType, type Field, isInteger, STRING, sameName, typeName } from '../../base/data-type.js';
import { identifier } from '../../kernel/sql.js';
import { literal } from '../build-scalar.js';
import { type Code, code, mapList, type Part, raise } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import type { Scalar } from '../scalar.js';
import { anything, type Binding, bigint, collection, constant, define, type Family, variadic } from '../signature.js';

function getField(value: Scalar, name: string, f: Binding): Scalar {
  if (value.type.kind === 'map') return mapValue(value, value.type, literal(name, STRING), f);
  const struct = value.type.kind === 'array' ? value.type.element : value.type;
  if (struct.kind !== 'struct') f.refuse(`a value of type ${typeName(value.type)} has no field "${name}".`);
  const index = struct.fields.findIndex((field) => sameName(field.name, name));
  const field = struct.fields[index];
  if (!field) f.refuse(`there is no field "${name}". The fields are ${struct.fields.map((x) => x.name).join(', ')}.`);
  const extract = (from: Part): Code => code`struct_extract_at(${from}, ${index + 1})`;
  if (value.type.kind === 'array') return f.total(arrayOf(field.type))`${mapList(value, extract)}`;
  return f.total(field.type)`${extract(value)}`;
}

function mapValue(map: Scalar, type: Extract<DataType, { kind: 'map' }>, key: Scalar, f: Binding): Scalar {
  const common = f.common([type.key, key.type]);
  return f.total(type.value)`map_extract_value(${f.cast(map, { ...type, key: common })}, ${f.cast(key, common)})`;
}

/** `first` is the index of an array's first element. From 1, a negative index counts from the end. */
function element([value, key]: [Scalar, Scalar], first: 0 | 1, lenient: boolean, f: Binding): Scalar {
  if (value.type.kind === 'map') return mapValue(value, value.type, key, f);
  if (value.type.kind !== 'array') return f.take(value, collection, 0);
  if (!isInteger(key.type) && key.type.kind !== 'null' && key.type.kind !== 'string')
    f.refuse('the index must be a whole number.');
  const index = f.take(key, bigint, 1);
  const outside =
    first === 0
      ? code`${index} < 0 OR ${index} >= len(${value})`
      : code`${index} NOT BETWEEN -len(${value}) AND len(${value})`;
  const found = code`list_extract(${value}, ${index} + ${1 - first})`;
  if (lenient && first === 0) return f.total(value.type.element)`CASE WHEN NOT (${outside}) THEN ${found} END`;
  const missing = raise`An array of ${code`len(${value})`} elements has no index ${index}. Use get or tryElementAt to get null.`;
  return f.call(value.type.element)`CASE WHEN ${value} IS NULL THEN NULL
    WHEN ${index} + ${1 - first} = 0 AND ${first} = 1 THEN ${raise`elementAt counts from 1, or from -1 at the end: there is no index 0.`}
    WHEN ${outside} THEN ${lenient ? code`NULL` : missing} ELSE ${found} END`;
}

function indexing(first: 0 | 1, lenient: boolean): FunctionDefinition {
  return define([collection, anything], (args, f) => element(args, first, lenient, f));
}

function struct(values: readonly Scalar[], f: Binding): Scalar {
  const fields = values.map(({ type }, index): Field => ({ name: f.argNames[index] ?? '', type }));
  const repeated = fields.find(({ name }, index) => fields.slice(0, index).some((other) => sameName(other.name, name)));
  if (repeated) f.refuse(`two fields are called "${repeated.name}". Rename one with as().`);
  const entries = fields.map(({ name }, index) => code`${identifier(name)} := ${values[index] as Scalar}`);
  return f.total({ kind: 'struct', fields })`struct_pack(${entries})`;
}

export const access: Family = {
  struct: variadic(anything, struct),
  getField: define([anything], ([value], f) => getField(value, String(f.options.field), f)),
  getItem: define([anything, anything], ([value, key], f) =>
    value.type.kind === 'struct'
      ? getField(value, constant(key, "the field's name", f), f)
      : element([value, key], 0, false, f),
  ),
  get: indexing(0, true),
  elementAt: indexing(1, false),
  tryElementAt: indexing(1, true),
};
