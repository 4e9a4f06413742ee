import { text } from '../../kernel/sql.js';
import { inZone } from '../cast/from-text.js';
import { type Code, code, type Part, withValue } from '../code.js';
import { fieldOf } from '../structs.js';
import { MONTHS, type PatternToken, type PatternUse, readPattern } from './date-pattern.js';
import { fromLocal } from './time-zone.js';

type FieldToken = Extract<PatternToken, { kind: 'field' }>;

const SYNONYMS: Readonly<Record<string, string>> = { L: 'M', x: 'X', Z: 'X' };

/** The instant that a text stands for under one of Spark's patterns, or null if it does not fit. */
export function parseDate(value: Part, pattern: string, f: PatternUse): Code {
  const fields = readPattern(pattern, f).filter((token) => token.kind === 'field');
  const source = patternRegex(pattern, f);
  // The first group is the whole text, and is empty where nothing matches.
  const names = ['whole', ...fields.map((_, index) => `f${index}`)];
  const groups = code`regexp_extract(${value}, ${text(`(?i)^(${source})$`)}, [${names.map(text)}])`;

  return withValue(groups, (parts) => {
    const found = new Map<string, Code>();
    fields.forEach((field, index) => {
      const letter = SYNONYMS[field.letter] ?? field.letter;
      if (found.has(letter)) f.refuse(`the pattern has "${field.letter}" in two places.`);
      found.set(letter, fieldValue(field, code`nullif(${fieldOf(parts, `f${index}`)}, '')`));
    });
    const local = code`CASE WHEN ${fieldOf(parts, 'whole')} <> '' THEN TRY(${localTime(found)}) END`;
    const zone = found.get('X');
    if (!zone && f.timeZone === 'UTC') return local;
    return withValue(local, (time) =>
      zone ? inZone(time, code`coalesce(${zone}, '')`, f.timeZone) : fromLocal(time, f.timeZone),
    );
  });
}

/** A regular expression for text of the pattern's shape, with a group for each field. Match it in any letter case. */
export function patternRegex(pattern: string, f: PatternUse): string {
  return readPattern(pattern, f)
    .map((token) => tokenRegex(token, f))
    .join('');
}

function tokenRegex(token: PatternToken, f: PatternUse): string {
  if (token.kind === 'text') return token.text.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&');
  if (token.kind !== 'field') return token.kind === 'open' ? '(?:' : ')?';
  const { letter, width } = token;
  if ('EQq'.includes(letter)) f.refuse(`"${letter}" can be written by a pattern, but not read.`);
  if ('ML'.includes(letter) && width > 2) return `(${MONTHS.map((m) => (width === 3 ? m.slice(0, 3) : m)).join('|')})`;
  if (letter === 'a') return '([AP]M)';
  if ('XxZ'.includes(letter)) {
    const minutes = letter === 'Z' || width === 2 ? '\\d\\d' : width === 3 ? ':\\d\\d' : '(?:\\d\\d)?';
    return `(${letter === 'X' ? 'Z|' : ''}[+-]\\d\\d${minutes})`;
  }
  if (letter === 'S') return `(\\d{1,${width}})`;
  if (letter === 'D') return `(\\d{${width},3})`;
  if (letter === 'y' && width !== 2 && width < 4) return `(\\d{${width},6})`;
  return width === 1 ? '(\\d\\d?)' : `(\\d{${width}})`;
}

function fieldValue({ letter, width }: FieldToken, written: Code): Code {
  if ('XxZ'.includes(letter)) return code`upper(${written})`;
  if (letter === 'a') return code`if(upper(${written}) = 'PM', 12, 0)`;
  if (letter === 'S') return code`CAST(rpad(${written}, 6, '0') AS INTEGER)`;
  if ('ML'.includes(letter) && width > 2) {
    const names = MONTHS.map((month) => text(month.slice(0, 3).toLowerCase()));
    return code`list_position([${names}], lower(left(${written}, 3)))`;
  }
  return code`(CAST(${written} AS INTEGER) + ${letter === 'y' && width === 2 ? 2000 : 0})`;
}

/** Null for a clock that does not exist, and an error for such a date. */
function localTime(found: ReadonlyMap<string, Code>): Code {
  const get = (letter: string, absent: number): Code => {
    const value = found.get(letter);
    return value ? code`coalesce(${value}, ${absent})` : code`${absent}`;
  };
  const within = (letter: string, low: number, high: number, absent = low): Code =>
    found.has(letter)
      ? code`CASE WHEN ${get(letter, absent)} BETWEEN ${low} AND ${high} THEN ${get(letter, absent)} END`
      : get(letter, absent);

  let day = code`make_date(${get('y', 1970)}, ${get('M', 1)}, ${get('d', 1)})`;
  if (found.has('D')) {
    const counted = code`(make_date(${get('y', 1970)}, 1, 1) + ${get('D', 1)} - 1)`;
    const agreeing = (letter: string, actual: Code): Code =>
      code`coalesce(${found.get(letter) ?? actual}, ${actual}) = ${actual}`;
    day = code`CASE WHEN year(${counted}) = ${get('y', 1970)} AND ${agreeing('M', code`month(${counted})`)}
      AND ${agreeing('d', code`day(${counted})`)} THEN ${counted} END`;
  }
  let hour = code`${within('K', 0, 11)} + ${get('a', 0)}`;
  if (found.has('h')) hour = code`${within('h', 1, 12, 12)} % 12 + ${get('a', 0)}`;
  if (found.has('k')) hour = code`${within('k', 1, 24, 24)} % 24`;
  if (found.has('H')) hour = within('H', 0, 23);
  const seconds = code`CAST((${hour}) * 3600 + ${within('m', 0, 59)} * 60 + ${within('s', 0, 59)} AS BIGINT)`;
  return code`CAST(${day} AS TIMESTAMP) + to_microseconds(${seconds} * 1000000 + ${get('S', 0)})`;
}
