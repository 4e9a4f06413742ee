import { arrayOf, BOOLEAN, type DataType } from '../base/data-type.js';
import { toCall } from './build-scalar.js';
import { type Code, code, mapList, type Part } from './code.js';
import type { Scalar } from './scalar.js';
import { fieldOf, structOf } from './structs.js';

/** A value that the kernel orders as Spark orders this one. They differ on a null inside it, which Spark puts first. */
export function orderKey(value: Scalar): Scalar {
  if (!hasParts(value.type)) return value;
  return toCall('orderKey', keyType(value.type), keyCode(value, value.type), { total: true });
}

export function hasParts({ kind }: DataType): boolean {
  return kind === 'array' || kind === 'struct';
}

/** Sorts a list whose elements have parts. */
export function sortByKey(list: Part, element: DataType, order: Part): Code {
  const keyed = mapList(
    list,
    (item) =>
      code`CASE WHEN ${item} IS NOT NULL THEN struct_pack(rank := ${keyCode(item, element)}, item := ${item}) END`,
  );
  return mapList(code`list_sort(${keyed}, ${order})`, (entry) => fieldOf(entry, 'item'));
}

function keyType(type: DataType): DataType {
  const flagged = (part: DataType): DataType => structOf({ present: BOOLEAN, item: keyType(part) });
  if (type.kind === 'array') return arrayOf(flagged(type.element));
  if (type.kind !== 'struct') return type;
  return structOf(Object.fromEntries(type.fields.map((field, i) => [`f${i}`, flagged(field.type)])));
}

function keyCode(value: Part, type: DataType): Code {
  const flagged = (part: Part, of: DataType): Code =>
    code`struct_pack(present := ${part} IS NOT NULL, item := ${keyCode(part, of)})`;
  if (type.kind === 'array') return mapList(value, (element) => flagged(element, type.element));
  if (type.kind !== 'struct') return code`${value}`;
  const fields = type.fields.map(
    (field, i) => code`f${i} := ${flagged(code`struct_extract_at(${value}, ${i + 1})`, field.type)}`,
  );
  return code`CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields}) END`;
}
