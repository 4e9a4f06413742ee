import { type Field, isFloating, isNested, isNumeric } from '../../base/data-type.js';
import { must } from '../../base/errors.js';
import { identifier, joinSql, type Sql, sql, text } from '../../kernel/sql.js';
import type { TableColumn } from './table.js';

export interface RowLayout {
  readonly schema: readonly Field[];
  readonly columns: readonly TableColumn[];
  readonly key: readonly string[];
}

/** The backslash comes first. Line ends are escaped so that a row is one line. */
const ESCAPES = Object.entries({ '\\': '\\\\', "'": "\\'", '\n': '\\n', '\r': '\\r', '\0': '\\0' });

/** Kernel SQL for a row as MySQL's text, `(1,'a',NULL),`. `place` starts the error for a value that cannot go. */
export function renderRow({ schema, columns, key }: RowLayout, place: string): Sql {
  const values = schema.map((field, i) => {
    const value = identifier(field.name);
    const { type } = must(columns[i], 'a column');
    const checks = refusals(field, type, key.includes(field.name)).map(([condition, reason]) => {
      const start = text(`${place}: column "${field.name}" holds `);
      const message = sql`${start} || coalesce(CAST(${value} AS VARCHAR), 'null') || ${text(`, ${reason}`)}`;
      return sql`WHEN ${condition} THEN error(${message})`;
    });
    const rendered = sql`coalesce(${literal(value, field, type)}, 'NULL')`;
    return checks.length === 0 ? rendered : sql`CASE ${joinSql(checks, sql` `)} ELSE ${rendered} END`;
  });
  return sql`concat('(', concat_ws(',', ${values}), '),')`;
}

/** What MySQL would refuse obscurely, or change without a word. */
function refusals({ name, type }: Field, target: string, isKey: boolean): [condition: Sql, reason: string][] {
  const value = identifier(name);
  const found: [Sql, string][] = [];
  if (isKey) found.push([sql`${value} IS NULL`, 'which cannot be part of a key. Fill or drop such rows.']);
  if (isFloating(type))
    found.push([sql`NOT isfinite(${value})`, 'which MySQL cannot store. Replace it, for instance with null.']);
  if ((isFloating(type) || type.kind === 'decimal') && /^(tiny|small|medium|big)?int\b/i.test(target))
    found.push([sql`${value} <> trunc(${value})`, `but is ${target} in the table. Round it, or change the column.`]);
  if (type.kind === 'timestamp' && /^date$/i.test(target))
    found.push([sql`${value} <> CAST(${value} AS DATE)`, 'but is a date in the table. Use toDate, or change it.']);
  return found;
}

function literal(value: Sql, { type }: Field, target: string): Sql {
  if (type.kind === 'boolean') return sql`CAST(CAST(${value} AS TINYINT) AS VARCHAR)`;
  // The shortest digits of the largest float lie beyond it, and MySQL checks the range before it rounds.
  if (type.kind === 'float' && /^float/i.test(target)) return sql`CAST(CAST(${value} AS DOUBLE) AS VARCHAR)`;
  if (isNumeric(type)) return sql`CAST(${value} AS VARCHAR)`;
  if (type.kind === 'binary') return sql`'x''' || hex(${value}) || ''''`;
  const plain = sql`CAST(${isNested(type) ? sql`to_json(${value})` : value} AS VARCHAR)`;
  const escapes = type.kind === 'string' || isNested(type) ? ESCAPES : [];
  const escaped = escapes.reduce((inner, [from, to]) => sql`replace(${inner}, ${text(from)}, ${text(to)})`, plain);
  return sql`'''' || ${escaped} || ''''`;
}
