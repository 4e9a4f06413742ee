import { joinSql, NOTHING, type Sql, sql, text } from '../../../kernel/sql.js';
import type { CsvFile } from '../csv-file.js';

/** The error of a query that met a row which may need repair. */
export const NEEDS_REPAIR = 'A CSV row may be empty or padded';

/** Fails on what the kernel reads with no complaint: a row of bare separators, or spaces around a text. */
export function repairGuard(file: CsvFile, wanted: readonly { position: number; isText: boolean }[]): Sql {
  const present = wanted.filter(({ position }) => position >= 0);
  const positions = new Set(present.map(({ position }) => position));
  const { alwaysFilled } = file;
  const probes = alwaysFilled.length > 0 ? alwaysFilled : Array(file.width).keys();
  if (positions.size < 2 || alwaysFilled.length === 0) for (const position of probes) positions.add(position);
  else if (!alwaysFilled.some((position) => positions.has(position))) positions.add(alwaysFilled[0] ?? 0);
  const empties = [...positions].map((position) => sql`(f${position} IS NULL OR f${position} < '!')`);
  const isEmpty = file.width > 1 ? joinSql(empties, sql` AND `) : sql`starts_with(f0, ' ')`;
  const texts = present.flatMap(({ position, isText }) => (isText ? sql`f${position}` : []));
  const padded = texts.map((value) => sql`starts_with(${value}, ' ') OR ends_with(${value}, ' ')`);
  // A cheaper test passes nearly every row first.
  const clean = texts.map((value) => sql`${value} >= '!' AND NOT ends_with(${value}, ' ')`);
  const shortcut = clean.length > 0 ? sql`WHEN ${joinSql(clean, sql` AND `)} THEN true` : NOTHING;
  return sql` WHERE CASE ${shortcut} WHEN ${joinSql([sql`(${isEmpty})`, ...padded], sql` OR `)}
    THEN error(${text(NEEDS_REPAIR)}) ELSE true END`;
}
