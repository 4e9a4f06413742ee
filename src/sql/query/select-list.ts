import { sameName } from '../../base/data-type.js';
import { didYouMean } from '../../base/nearest.js';
import type { Scalar } from '../../functions/scalar.js';
import type { NamedColumn } from '../../logical/analysis/scope.js';
import { columnValue } from '../expression/zoned.js';
import type { QualifiedName, StarSyntax, Syntax } from '../parser/syntax.js';
import { expressionNames } from '../parser/unparse.js';
import { NeedsOneTask } from './context.js';
import type { Expressions } from './expressions.js';
import { findName, isOf } from './names.js';

/** A column of the result. One that comes of a star has its value already, and the star as its node. */
export interface Entry {
  readonly name: string;
  readonly node: Syntax;
  readonly value?: Scalar;
}

/** Spells out the stars, and names each column as the kernel would. */
export async function selectEntries(list: readonly Syntax[], expressions: Expressions): Promise<Entry[]> {
  const unnamed = list.filter((node) => !node.alias && !/^(STAR|COLUMN_REF|POSITIONAL_REFERENCE)$/.test(node.class));
  const { host } = expressions.context;
  const names = unnamed.length > 0 ? await host.withKernel((session) => expressionNames(session, unnamed)) : [];
  return list.flatMap((node) => {
    if (node.class === 'STAR') return starEntries(node, expressions);
    return { node, name: node.alias || (names[unnamed.indexOf(node)] ?? columnName(node, expressions)) };
  });
}

function columnName(node: Syntax, { from }: Expressions): string {
  if (node.class === 'POSITIONAL_REFERENCE') return from.columns[node.index - 1]?.name ?? '';
  const parts = node.class === 'COLUMN_REF' ? node.column_names : [];
  const written = parts.at(-1) ?? '';
  const table = parts.at(-2);
  const among = table === undefined ? from.columns : from.qualified.filter((column) => isOf(column, table));
  return among.find(({ name }) => sameName(name, written))?.name ?? written;
}

function starEntries(node: StarSyntax, expressions: Expressions): Entry[] {
  const { from } = expressions;
  const table = node.relation_name;
  if (node.columns) throw new NeedsOneTask('COLUMNS');
  const all = table ? from.qualified.filter((column) => isOf(column, table)) : from.columns;
  if (table && all.length === 0) return fieldEntries(node, expressions);
  const named = ({ table: owner, column: name }: QualifiedName): NamedColumn[] => {
    const found = all.filter((column) => sameName(column.name, name) && (!owner || isOf(column, owner)));
    if (found.length > 0) return found;
    const names = all.map((column) => column.name);
    throw expressions.error(node, `"*" has no column "${name}".${didYouMean(name, names)}`);
  };
  const changed = new Map<NamedColumn, Entry>();
  for (const { key, value } of node.replace_list)
    for (const column of named({ table: '', column: key })) changed.set(column, { name: key, node: value });
  for (const { key, value: name } of node.rename_list ?? [])
    for (const column of named(key)) changed.set(column, { name, node, value: columnValue(column.attribute) });
  const excluded = [
    ...node.exclude_list.map((column) => ({ table: '', column })),
    ...(node.qualified_exclude_list ?? []),
  ].flatMap(named);
  const kept = all.filter((column) => !excluded.includes(column));
  if (kept.length === 0) throw expressions.error(node, '"*" stands for no column here.');
  return kept.map((column) => changed.get(column) ?? { name: column.name, node, value: columnValue(column.attribute) });
}

function fieldEntries(node: StarSyntax, expressions: Expressions): Entry[] {
  const { relation_name: name, query_location } = node;
  const type = findName(expressions.relations, [name])?.column.attribute.type;
  if (type?.kind !== 'struct') throw expressions.error(node, `"${name}" is neither a table nor a struct column.`);
  if (node.exclude_list.length + node.replace_list.length + (node.rename_list?.length ?? 0) > 0)
    throw new NeedsOneTask("a changed list of a struct's fields");
  return type.fields.map((field) => ({
    name: field.name,
    node: { class: 'COLUMN_REF', type: 'COLUMN_REF', alias: '', query_location, column_names: [name, field.name] },
  }));
}
