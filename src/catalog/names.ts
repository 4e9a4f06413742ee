import { BrasaError } from '../base/errors.js';

export const DEFAULT_DATABASE = 'default';

/** Both parts match in any letter case. */
export interface TableName {
  readonly database: string;
  readonly name: string;
}

const PART = /"(?:[^"]|"")*"|`(?:[^`]|``)*`|[^."`][^.]*/g;

/** `database.table`, or `table` in the database `default`, or the parts as they are: `['lab', 'v1.2']`. */
export type TablePath = string | readonly string[];

/** Reads `table` or `database.table`. A part needs quotes only if it holds a dot or starts with a quote. */
export function parseTableName(text: TablePath): TableName {
  if (Array.isArray(text)) return tableNameOf(text.map(String));
  const parts = (typeof text === 'string' && text.match(PART)) || [];
  if (parts.join('.') === text) return tableNameOf(parts.map(unquote));
  throw new BrasaError('usage', `${JSON.stringify(text)} is not a table's name. Write it as database.table.`);
}

export function tableNameOf(parts: readonly string[]): TableName {
  const [name, database = DEFAULT_DATABASE] = [...parts].reverse();
  if (name && database && parts.length <= 2) return { database, name };
  throw new BrasaError(
    'usage',
    `"${parts.join('.')}" is not a table's name. Write it as database.table, with quotes around a part that has a dot.`,
  );
}

export function unquote(part: string): string {
  const [mark] = /^["`]/.exec(part) ?? [];
  return mark ? part.slice(1, -1).replaceAll(mark + mark, mark) : part;
}

/** As `parseTableName` reads it. */
export function displayName({ database, name }: TableName): string {
  const quote = (part: string): string =>
    /^[\p{L}_][\p{L}\d_]*$/u.test(part) ? part : `"${part.replaceAll('"', '""')}"`;
  return `${quote(database)}.${quote(name)}`;
}

/** A folder's name that is safe on every file system, and the same for every spelling of `name`. */
export function keyOf(name: string): string {
  const escaped = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '%$&');
  return name
    .normalize()
    .toLowerCase()
    .replace(/[^a-z\d_-]/gu, escaped);
}

export function tableKey({ database, name }: TableName): string {
  return `database=${keyOf(database)}/table=${keyOf(name)}`;
}
