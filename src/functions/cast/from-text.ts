import type { DataType } from '../../base/data-type.js';
import { text, typeSql } from '../../kernel/sql.js';
import { type Code, code, type Part, withValue } from '../code.js';
import { fromLocal } from '../datetime/time-zone.js';

/** Spark ignores control characters and spaces around a value. */
const BLANK = '[\\x00-\\x20\\x7f]*';
const DATE = '([+-]?\\d{4,7})(?:-(\\d\\d?)(?:-(\\d\\d?)';
const CLOCK = '(\\d\\d?)(?::(\\d\\d?)(?::(\\d\\d?)(\\.\\d*)? *(Z|(?:UTC|GMT|UT)?[+-][\\d:]+|[A-Za-z][\\w/+-]+)?)?)?';

/** Reads text as Spark's cast does, giving null where that would fail. The kernel's own cast takes more forms. */
export function parseText(value: Part, type: DataType, timeZone: string): Code | undefined {
  const tryCast = (input: Part): Code => code`TRY_CAST(${input} AS ${typeSql(type)})`;
  switch (type.kind) {
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
      return code`CASE WHEN ${value} GLOB '*[!0-9]*' THEN ${tryCast(matching(value, '([+-]?\\d+)'))} ELSE ${tryCast(value)} END`;
    case 'float':
    case 'double':
    case 'decimal':
      return code`CASE WHEN NOT contains(${value}, '_') THEN ${tryCast(value)} END`;
    case 'boolean':
      return code`CASE WHEN ${matching(value, '(?i)(t|true|y|yes|1)')} <> '' THEN true
        WHEN ${matching(value, '(?i)(f|false|n|no|0)')} <> '' THEN false END`;
    case 'date':
      return parseDate(value);
    case 'timestamp':
      return parseTimestamp(value, timeZone);
    case 'binary':
      return code`encode(${value})`;
    case 'time':
    case 'interval':
      return tryCast(value);
    default:
      return undefined;
  }
}

function matching(value: Part, pattern: string): Code {
  return code`regexp_extract(${value}, ${text(`^${BLANK}${pattern}${BLANK}$`)}, 1)`;
}

function groups(value: Part, pattern: string, names: readonly string[]): Code {
  return code`regexp_extract(${value}, ${text(`(?s)^${BLANK}${pattern}${BLANK}$`)}, [${names.map(text)}])`;
}

function field(parts: Part, name: string, absent: string): Code {
  return code`coalesce(nullif(struct_extract(${parts}, ${text(name)}), ''), ${text(absent)})`;
}

function dateText(parts: Part): Code {
  return code`concat_ws('-', ltrim(${field(parts, 'y', '?')}, '+'), ${field(parts, 'm', '1')}, ${field(parts, 'd', '1')})`;
}

function parseDate(value: Part): Code {
  const anyForm = withValue(
    groups(value, `${DATE}(?:[ T].*)?)?)?`, ['y', 'm', 'd']),
    (parts) => code`TRY_CAST(${dateText(parts)} AS DATE)`,
  );
  return code`coalesce(CASE WHEN strlen(${value}) = 10 AND ${value} LIKE '____-__-__' OR ${value} LIKE '____-__-__ __:__:__'
    THEN TRY_CAST(${value} AS DATE) END, ${anyForm})`;
}

function parseTimestamp(value: Part, timeZone: string): Code {
  const names = ['y', 'm', 'd', 'h', 'mi', 's', 'f', 'z'];
  const anyForm = withValue(groups(value, `${DATE}(?:[ T]${CLOCK})?)?)?`, names), (parts) => {
    const clock = code`concat_ws(':', ${field(parts, 'h', '0')}, ${field(parts, 'mi', '0')}, ${field(parts, 's', '0')})`;
    const local = code`CASE WHEN ${field(parts, 'h', '0')} <> '24'
      THEN TRY_CAST(${dateText(parts)} || ' ' || ${clock} || ${field(parts, 'f', '.')} || '0' AS TIMESTAMP) END`;
    return withValue(local, (time) => inZone(time, field(parts, 'z', ''), timeZone));
  });
  const plain = code`CASE WHEN ${value} LIKE '____-__-__ __:__:__' AND NOT contains(${value}, ' 24:') OR ${value} LIKE '____-__-__'
    THEN TRY_CAST(${value} AS TIMESTAMP) END`;
  return code`coalesce(${timeZone === 'UTC' ? plain : withValue(plain, (time) => fromLocal(time, timeZone))}, ${anyForm})`;
}

/** The instant of a local time in a zone given as text: an offset, a name, or nothing for the session's zone. */
export function inZone(local: Part, zone: Code, timeZone: string): Code {
  const offset = text('^(?:UTC|GMT|UT)?([+-])(0?\\d|1[0-8])(?::?([0-5]\\d))?$');
  const part = (group: number): Code => code`regexp_extract(${zone}, ${offset}, ${group})`;
  const minutes = code`CAST(${part(1)} || '1' AS INTEGER) * (60 * CAST(${part(2)} AS INTEGER) + CAST('0' || ${part(3)} AS INTEGER))`;
  return code`CASE WHEN ${zone} = '' THEN ${fromLocal(local, timeZone)} WHEN ${zone} IN ('Z', 'UTC') THEN ${local}
    WHEN regexp_matches(${zone}, ${offset}) THEN ${local} - to_minutes(${minutes})
    ELSE TRY_CAST(TRY_CAST(CAST(${local} AS VARCHAR) || ' ' || ${zone} AS TIMESTAMPTZ) AS TIMESTAMP) END`;
}
