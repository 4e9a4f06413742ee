import type { Scalar } from '../../functions/scalar.js';
import type { ExpressionBinder } from '../../logical/analysis/host.js';
import { findColumn, type Item, requireColumn } from '../../logical/analysis/scope.js';
import type { SqlText } from '../../logical/expression.js';
import { parseExpression } from '../parser/parse.js';
import { errorAtNode } from '../parser/source.js';
import type { StarSyntax, Syntax } from '../parser/syntax.js';
import { dottedName } from './columns.js';
import { bindSyntax } from './lower.js';
import type { BindingContext, SyntaxHook } from './lowering.js';
import { modifyStar } from './star.js';

/** Binds SQL text. In a list of columns, a star may stand for many. */
export async function bindText(
  { text, seed }: SqlText,
  binder: ExpressionBinder,
  inList: boolean,
  hook?: SyntaxHook,
): Promise<Item[]> {
  const { node, source } = await binder.host.withKernel((session) => parseExpression(session, text));
  const lookup = { includeHidden: binder.options.includeHidden };
  const context: BindingContext = {
    source,
    seed,
    host: binder.host,
    hook,
    findColumn: (name) => findColumn(binder.scope, name, lookup),
    requireColumn: (name) => requireColumn(binder.scope, name, lookup),
    apply: (name, args, options) => binder.apply(name, args, options),
  };
  if (inList && node.class === 'STAR' && !node.columns) return starItems(node, binder, context);
  return [await itemOf(node, context)];
}

async function itemOf(node: Syntax, context: BindingContext): Promise<Item> {
  const value = await bindSyntax(node, context);
  if (node.alias) return { name: node.alias, value };
  if (node.class !== 'COLUMN_REF') return { name: context.source.text.trim(), value };
  const match = context.findColumn(dottedName(node.column_names));
  if (match?.fields.length === 0) return { name: match.column.name, value, column: match.column };
  return { name: node.column_names.at(-1) ?? '', value };
}

async function starItems(node: StarSyntax, binder: ExpressionBinder, context: BindingContext): Promise<Item[]> {
  const all = await binder.items([{ kind: 'star', qualifier: node.relation_name || undefined }]);
  const replacements = new Map<unknown, Scalar>();
  for (const entry of node.replace_list) replacements.set(entry, await bindSyntax(entry.value, context));
  const items = modifyStar(node, all, context.source).map((item): Item => {
    const value = replacements.get(item.replacement);
    return value ? { name: item.name, value } : item;
  });
  if (items.length === 0) throw errorAtNode(context.source, node, 'EXCLUDE leaves no column.');
  return items;
}
