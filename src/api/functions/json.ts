import type { DataType } from '../../base/data-type.js';
import { parseSchema, parseType, type SchemaSpec } from '../../base/parse-type.js';
import { type Column, type ColumnLike, callColumn } from '../column.js';
import type { JsType, RowOf } from '../types/type-names.js';
import { call, type Unary, unary } from './call.js';
import { lit } from './columns.js';

type Parsed<Schema> = Schema extends string ? JsType<Schema> : Schema extends SchemaSpec ? RowOf<Schema> : never;

/** A struct, an array or a map as JSON. A struct's null fields are left out. */
export const toJson: Unary<string> = unary('toJson');

/**
 * Reads JSON by a schema: `{ id: 'int' }`, `'id int'`, or a type such as `'array<int>'`. A field that is missing or of
 * another kind is null, and so is every field of broken JSON. Names match in their exact letter case.
 */
export function fromJson<const Schema extends SchemaSpec | string>(
  column: ColumnLike,
  schema: Schema,
): Column<Parsed<Schema> | null> {
  const isType = typeof schema === 'string' && /^\s*\w+\s*(<|$)/.test(schema);
  const type: DataType = isType ? parseType(schema) : { kind: 'struct', fields: parseSchema(schema) };
  return callColumn('fromJson', [column], { type });
}

/** What a path such as `'$.items[0].name'` points at, as text. Null if there is nothing, or the JSON is broken. */
export function getJsonObject(column: ColumnLike, path: string): Column<string | null> {
  return call('getJsonObject', column, lit(path));
}
