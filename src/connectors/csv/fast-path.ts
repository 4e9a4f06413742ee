import { type DataType, isInteger } from '../../base/data-type.js';
import { joinSql, NOTHING, type Sql, sql, text } from '../../kernel/sql.js';
import type { ValueFormat } from './settings.js';

/** The least integer with one digit, with two, and so on. */
const LEAST_BY_LENGTH = sql`[${Array.from({ length: 19 }, (_, zeros) => sql`${10n ** BigInt(zeros)}`)}]`;

/**
 * The branches of a `CASE` that give `result` where `loose`, the kernel's cast of the text `raw`, is exact.
 * They run on every value of a scan, so the cheapest comes first. They may pass over good text, but never pass bad.
 */
export function fastPathCases(raw: Sql, loose: Sql, type: DataType, format: ValueFormat, result: Sql): Sql {
  const notNull = format.nullValue === '' ? NOTHING : sql` AND ${raw} <> ${text(format.nullValue)}`;
  const branches = tests(raw, loose, type, format).map((test) => sql`WHEN ${test}${notNull} THEN ${result}`);
  return joinSql(branches, sql` `);
}

function tests(raw: Sql, loose: Sql, type: DataType, format: ValueFormat): Sql[] {
  const printsBack = sql`CAST(${loose} AS VARCHAR) = ${raw}`;
  if (isInteger(type)) {
    // A point or an underscore makes the text longer than the number. Only an exponent can make up for that,
    // and it then leaves two zeros at the end.
    return [sql`${loose} >= ${LEAST_BY_LENGTH}[strlen(${raw})] AND ${raw} >= '1' AND ${loose} % 100 <> 0`, printsBack];
  }
  switch (type.kind) {
    case 'boolean':
    case 'decimal':
      return [printsBack];
    case 'double': {
      const isShort = sql`strlen(${raw}) <= 15 AND ${loose} < 1e300 AND NOT contains(${raw}, '_')`;
      return [
        sql`${raw} >= '1' AND ${isShort}`,
        sql`(starts_with(${raw}, '0.') OR ${raw} = '0' OR ${raw} BETWEEN '-1' AND '-:' OR starts_with(${raw}, '-0.'))
          AND ${loose} > -1e300 AND ${isShort}`,
      ];
    }
    case 'date':
      return format.date ? [] : [sql`strlen(${raw}) = 10 AND ${printsBack}`];
    case 'timestamp': {
      if (format.timestamp) return [];
      const longer = `\\d{4}-\\d\\d-\\d\\d[ T]\\d\\d:\\d\\d:\\d\\d(\\.\\d{1,6})?${format.timeZone === 'UTC' ? 'Z?' : ''}`;
      const shapes = [sql`${raw} LIKE '____-__-__ __:__:__'`, sql`regexp_full_match(${raw}, ${text(longer)})`];
      return shapes.map((shape) => sql`${loose} IS NOT NULL AND ${shape}`);
    }
    default:
      return [];
  }
}
