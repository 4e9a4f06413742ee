import type { DataType, Field } from '../../base/data-type.js';
import { type Code, code, mapList, type Part } from '../../functions/code.js';
import { codeSql } from '../../functions/render-scalar.js';
import type { Sql } from '../../kernel/sql.js';

// The kernel turns each value that is not nested into text, since JavaScript's values would lose digits and
// microseconds. The nesting is kept, for each format to punctuate in its own way.

export type LeafSql = (value: Part, type: DataType) => Code;

export interface Notation {
  readonly null: string;
  leaf(text: string, type: DataType): string;
  array(elements: string[]): string;
  map(entries: [key: string, value: string][]): string;
  struct(fields: [name: string, value: string][]): string;
}

export function textLeavesSql(leaf: LeafSql): (value: Sql, field: Field) => Sql {
  return (value, { type }) => codeSql(textLeaves(value, type, leaf));
}

function textLeaves(value: Part, type: DataType, leaf: LeafSql): Code {
  const tuple = (struct: Part, types: readonly DataType[]): Code =>
    code`struct_pack(${types.map((part, i) => code`f${i} := ${textLeaves(code`struct_extract_at(${struct}, ${i + 1})`, part, leaf)}`)})`;
  switch (type.kind) {
    case 'array':
      return mapList(value, (element) => textLeaves(element, type.element, leaf));
    case 'map':
      return mapList(code`map_entries(${value})`, (entry) => tuple(entry, [type.key, type.value]));
    case 'struct': {
      const types = type.fields.map((field) => field.type);
      return code`CASE WHEN ${value} IS NOT NULL THEN ${tuple(value, types)} END`;
    }
    default:
      return leaf(value, type);
  }
}

/** Writes out a value that came through `textLeavesSql`. */
export function notate(value: unknown, type: DataType, notation: Notation): string {
  if (value === null) return notation.null;
  const field = (tuple: unknown, index: number, part: DataType): string =>
    notate((tuple as Record<string, unknown>)[`f${index}`], part, notation);
  switch (type.kind) {
    case 'array':
      return notation.array((value as unknown[]).map((element) => notate(element, type.element, notation)));
    case 'map':
      return notation.map(
        (value as unknown[]).map((entry) => [field(entry, 0, type.key), field(entry, 1, type.value)]),
      );
    case 'struct':
      return notation.struct(type.fields.map(({ name, type: part }, index) => [name, field(value, index, part)]));
    default:
      return notation.leaf(value as string, type);
  }
}
