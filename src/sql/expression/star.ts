import { sameName } from '../../base/data-type.js';
import { didYouMean } from '../../base/nearest.js';
import { type Item, isOf } from '../../logical/analysis/scope.js';
import { errorAtNode, type Source } from '../parser/source.js';
import type { QualifiedName, StarSyntax } from '../parser/syntax.js';

/** A column that a star keeps, with its entry of REPLACE, which is left for the caller to bind. */
type Kept = Item & { readonly replacement?: StarSyntax['replace_list'][number] };

/** Applies a star's EXCLUDE, REPLACE and RENAME to the columns that it stands for. */
export function modifyStar(node: StarSyntax, all: readonly Item[], source: Source): Kept[] {
  const named = ({ table, column }: QualifiedName): Item[] => {
    const found = all.filter((item) => sameName(item.name, column) && (!table || isOf(item.column, table)));
    if (found.length > 0) return found;
    const names = all.map((item) => item.name);
    throw errorAtNode(source, node, `"*" has no column "${column}".${didYouMean(column, names)}`);
  };
  const changed = new Map<Item, Kept>();
  for (const replacement of node.replace_list)
    for (const item of named({ table: '', column: replacement.key })) changed.set(item, { ...item, replacement });
  for (const { key, value: name } of node.rename_list ?? [])
    for (const item of named(key)) changed.set(item, { name, value: item.value });
  const excluded = [
    ...node.exclude_list.map((column) => ({ table: '', column })),
    ...(node.qualified_exclude_list ?? []),
  ].flatMap(named);
  return all.filter((item) => !excluded.includes(item)).map((item) => changed.get(item) ?? item);
}
