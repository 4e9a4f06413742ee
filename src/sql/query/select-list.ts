import { sameName } from '../../base/data-type.js';
import type { Scalar } from '../../functions/scalar.js';
import { modifyStar } from '../expression/star.js';
import { columnValue } from '../expression/zoned.js';
import type { StarSyntax, Syntax } from '../parser/syntax.js';
import { columnRef } from '../parser/tree.js';
import { expressionNames } from '../parser/unparse.js';
import { NeedsOneTask } from './context.js';
import type { Expressions } from './expressions.js';
import { columnsIn, findName } from './names.js';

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
  return columnsIn(from, parts.at(-2)).find(({ name }) => sameName(name, written))?.name ?? written;
}

function starEntries(node: StarSyntax, expressions: Expressions): Entry[] {
  if (node.columns) throw new NeedsOneTask('COLUMNS');
  const columns = columnsIn(expressions.from, node.relation_name);
  if (node.relation_name && columns.length === 0) return fieldEntries(node, expressions);
  const all = columns.map((column) => ({ name: column.name, value: columnValue(column.attribute), column }));
  const kept = modifyStar(node, all, expressions.context.source);
  if (kept.length === 0) throw expressions.error(node, '"*" stands for no column here.');
  return kept.map(({ name, value, replacement }) =>
    replacement ? { name: replacement.key, node: replacement.value } : { name, node, value },
  );
}

function fieldEntries(node: StarSyntax, expressions: Expressions): Entry[] {
  const name = node.relation_name;
  const type = findName(expressions.relations, [name])?.column.attribute.type;
  if (type?.kind !== 'struct') throw expressions.error(node, `"${name}" is neither a table nor a struct column.`);
  if (node.exclude_list.length + node.replace_list.length + (node.rename_list?.length ?? 0) > 0)
    throw new NeedsOneTask("a changed list of a struct's fields");
  return type.fields.map((field) => ({ name: field.name, node: columnRef([name, field.name], node) }));
}
