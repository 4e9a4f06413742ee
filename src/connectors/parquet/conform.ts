import { type DataType, isInteger, isNumeric, sameName, sameType, typeName } from '../../base/data-type.js';
import { convert } from '../../functions/cast/cast.js';
import { type Code, code, kernelCast, mapList, type Part, raise } from '../../functions/code.js';
import { wholeDigits } from '../../functions/number-types.js';
import { identifier, sql, text, typeSql } from '../../kernel/sql.js';

export interface Conforming {
  readonly column: string;
  /** SQL for the path of the value's file. */
  readonly path: Part;
  readonly timeZone: string;
}

/** A file's value as the table's type, or nothing if it cannot be one. A number is kept exactly, or is an error. */
export function conform(value: Part, from: DataType, to: DataType, at: Conforming): Code | undefined {
  if (from.kind === 'null') return kernelCast(sql`NULL`, to);
  if (sameType(from, to)) return kernelCast(value, to);
  if (isNumeric(from) && isNumeric(to)) return exactNumber(value, from, to, at);
  if (from.kind === 'binary' && to.kind === 'string') return code`decode(${value})`;
  if (to.kind === 'string' || (from.kind === 'date' && to.kind === 'timestamp')) {
    return convert(kernelCast(value, from), from, to, at)?.code;
  }
  let fits = true;
  const part = (input: Part, a: DataType, b: DataType): Part => {
    const conformed = conform(input, a, b, at);
    fits &&= conformed !== undefined;
    return conformed ?? input;
  };
  const nested = conformNested(value, from, to, part);
  return fits ? nested : undefined;
}

function conformNested(
  value: Part,
  from: DataType,
  to: DataType,
  part: (input: Part, from: DataType, to: DataType) => Part,
): Code | undefined {
  if (from.kind === 'array' && to.kind === 'array') return mapList(value, (x) => part(x, from.element, to.element));
  if (from.kind === 'map' && to.kind === 'map') {
    const keys = mapList(code`map_keys(${value})`, (key) => part(key, from.key, to.key));
    return code`map(${keys}, ${mapList(code`map_values(${value})`, (item) => part(item, from.value, to.value))})`;
  }
  if (from.kind !== 'struct' || to.kind !== 'struct') return undefined;
  const fields = to.fields.map(({ name, type }) => {
    const place = from.fields.findIndex((field) => sameName(field.name, name));
    const stored = from.fields[place]?.type ?? { kind: 'null' };
    return code`${identifier(name)} := ${part(code`struct_extract_at(${value}, ${place + 1})`, stored, type)}`;
  });
  return code`CASE WHEN ${value} IS NOT NULL THEN struct_pack(${fields}) END`;
}

function exactNumber(value: Part, from: DataType, to: DataType, { column, path }: Conforming): Code {
  const alwaysFits = isInteger(from)
    ? (isInteger(to) && wholeDigits(from) <= wholeDigits(to)) || (to.kind === 'double' && from.kind !== 'bigint')
    : from.kind === 'float' && to.kind === 'double';
  if (alwaysFits) return kernelCast(value, to);
  const converted = code`TRY_CAST(${value} AS ${typeSql(to)})`;
  const failure = raise`${path}, column "${text(column)}": ${value} does not fit ${text(typeName(to))} exactly. Give a schema with a type that holds it.`;
  return code`CASE WHEN TRY_CAST(${converted} AS ${typeSql(from)}) IS NOT DISTINCT FROM ${value} THEN ${converted} ELSE ${failure} END`;
}
