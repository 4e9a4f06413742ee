import { sameName } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { code } from '../../functions/code.js';
import { identifier, type Sql, sql } from '../../kernel/sql.js';
import type { ColumnSyntax } from '../parser/syntax.js';
import { readClock } from './clock.js';
import { type Fragment, fragment, whole } from './fragment.js';
import type { Lowering } from './lowering.js';
import { columnValue } from './zoned.js';

/** The name as `col()` would take it. */
export function dottedName(parts: readonly string[]): string {
  return parts.map((part) => (/[.`]/.test(part) ? `\`${part.replaceAll('`', '``')}\`` : part)).join('.');
}

/** A lambda's parameter is named after its place, so that it can hide no column. */
export function variableSql(index: number): Sql {
  return sql`arg${index}`;
}

export function lowerColumn(node: ColumnSyntax, lowering: Lowering): Fragment {
  const [first = '', ...rest] = node.column_names;
  const field = (value: Fragment, name: string): Fragment =>
    value.scalar?.type.kind === 'struct'
      ? whole(node, lowering.apply('getField', [value.scalar], { field: name }))
      : fragment(node, code`(${value}).${identifier(name)}`);
  const variable = lowering.variables.findLastIndex((name) => sameName(name, first));
  if (variable >= 0) return rest.reduce(field, fragment(node, code`${variableSql(variable)}`, true));
  try {
    const name = dottedName(node.column_names);
    const isKeyword = /^(?:current_(?:date|time|timestamp)|localtime|localtimestamp)$/i.test(name);
    const clock = isKeyword && !lowering.findColumn(name) && readClock(node, name.toLowerCase(), lowering.host.nowMs);
    if (clock) return clock;
    const { column, fields } = lowering.requireColumn(name);
    return fields.reduce(field, whole(node, columnValue(column.attribute)));
  } catch (error) {
    if (error instanceof BrasaError && error.code === 'analysis') lowering.refuse(node, error.message);
    throw error;
  }
}
