import type { Column, ColumnLike } from '../column.js';
import { call } from './call.js';
import { lit } from './columns.js';
import type { TextLike } from './strings.js';

/** A group of the first match, where 0 is the whole match. Empty if nothing matches. */
export function regexpExtract(column: ColumnLike, pattern: string, group = 1): Column<string | null> {
  return call('regexpExtract', column, lit(pattern), group);
}

/** A group of every match, where 0 is the whole match. */
export function regexpExtractAll(column: ColumnLike, pattern: TextLike, group = 1): Column<string[] | null> {
  return call('regexpExtractAll', column, lit(pattern), group);
}

/** The number of matches. */
export function regexpCount(column: ColumnLike, pattern: TextLike): Column<number | null> {
  return call('regexpCount', column, lit(pattern));
}

/** Replaces every match. In the replacement, `$1` is the first group. */
export function regexpReplace(column: ColumnLike, pattern: TextLike, replacement: string): Column<string | null> {
  return call('regexpReplace', column, lit(pattern), lit(replacement));
}

/** Splits at each match of a regular expression, into at most `limit` parts if that is positive. */
export function split(column: ColumnLike, pattern: TextLike, limit = -1): Column<string[] | null> {
  return call('split', column, lit(pattern), limit);
}
