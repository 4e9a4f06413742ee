import { MONTHS } from '../../../functions/datetime/date-pattern.js';

/**
 * A value in standard notation under each of two conventions, where it fits them. For numbers the first has a decimal
 * point and the second a decimal comma; for dates the first has the day first and the second the month.
 */
export type Interpretations = readonly [first: string | undefined, second: string | undefined];

/** How one column of one file is turned into standard notation. */
export interface Notation {
  readonly kind: 'number' | 'date' | 'other';
  /** The convention that wins where a value fits both. */
  readonly convention: 0 | 1;
}

/** What databases write for null, a lone dash, and a spreadsheet's #N/A in its various languages. */
const MISSING = /^(?:null|na|#?n\/[ad]|\\N|[-–—]|#(?:nv|n\/b|i\/t|saknas|puuttuu|н\/д))$/i;

export const isMissing = (value: string): boolean => MISSING.test(value);

const numberPattern = (point: string, group: string): RegExp =>
  new RegExp(
    `^([+-]?)(\\d+|[1-9]\\d{0,2}([${group} \u00a0\u202f'’])\\d{3}(?:\\3\\d{3})*|[1-9]\\d?(?:[${group}]\\d\\d)+[${group}]\\d{3}(?=[${point}]))` +
      `(?:[${point}](\\d+))?([eE][+-]?\\d+)?$`,
  );
const [WITH_POINT, WITH_COMMA] = [numberPattern('.', ','), numberPattern(',', '.')];
const IP_ADDRESS = /^(?:(?:1?\d?\d|2[0-4]\d|25[0-5])(?:\.|$)){4}$/;

export function interpretNumber(value: string): Interpretations | undefined {
  const read = (pattern: RegExp): string | undefined => {
    const [, sign, whole, , fraction, exponent = ''] = pattern.exec(value) ?? [];
    return whole && `${sign}${whole.replace(/\D/g, '')}${fraction ? `.${fraction}` : ''}${exponent}`;
  };
  const parsed = [read(WITH_POINT), read(WITH_COMMA)] as const;
  return parsed[0] || (parsed[1] && !IP_ADDRESS.test(value)) ? parsed : undefined;
}

const TIME = /^(.+?),?[ T](\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?)(?: ?([AP])M)?$/i;
const YEAR_LAST = /^(\d\d?)([/.-])(\d\d?)\2(\d{4})$/;
const YEAR_FIRST = /^(\d{4})([/.])(\d\d?)\2(\d\d?)$/;
const NAMED = /^(?:(\d\d?)[ -]([a-z]{3,9})\.?|([a-z]{3,9})\.? (\d\d?)),?[ -](\d{4})$/i;

export function interpretDate(value: string): Interpretations | undefined {
  const [, day = value, hour, rest, half] = TIME.exec(value) ?? [];
  if (half && Number(hour) > 12) return undefined;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const time = hour ? ` ${twoDigits(hours)}${rest}` : '';
  const [first, second] = interpretDay(day);
  return first || second ? [first && first + time, second && second + time] : undefined;
}

function interpretDay(value: string): Interpretations {
  const [, a, mark, b, year] = YEAR_LAST.exec(value) ?? [];
  if (year) {
    const [dayFirst, monthFirst] = [isoDate(year, b, a), isoDate(year, a, b)];
    // No country writes the month first with points, so that reading is only a last resort.
    return [dayFirst, mark === '.' && dayFirst ? undefined : monthFirst];
  }
  const ordered = YEAR_FIRST.exec(value);
  const named = NAMED.exec(value);
  const name = (named?.[2] ?? named?.[3])?.toLowerCase();
  const month = name && MONTHS.findIndex((full) => full.toLowerCase().startsWith(name)) + 1;
  const date = ordered
    ? isoDate(ordered[1], ordered[3], ordered[4])
    : isoDate(named?.[5], month, named?.[1] ?? named?.[4]);
  return [date, date];
}

type Digits = string | number | undefined;

const twoDigits = (value: Digits): string => String(value).padStart(2, '0');

function isoDate(year: Digits, month: Digits, day: Digits): string | undefined {
  const date = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
  const exists = date.getUTCMonth() + 1 === Number(month) && date.getUTCDate() === Number(day);
  return exists ? `${year}-${twoDigits(month)}-${twoDigits(day)}` : undefined;
}

/** Text that fits neither convention is left for the column's type to accept or refuse. */
export function normalize(value: string, { kind, convention }: Notation): string | null {
  const trimmed = value.trim();
  if (isMissing(trimmed)) return null;
  const parsed = kind === 'other' ? undefined : (kind === 'number' ? interpretNumber : interpretDate)(trimmed);
  return parsed?.[convention] ?? parsed?.[1 - convention] ?? value;
}

const STANDARD = /^(?:\d{4}-\d\d-\d\d.*|true|false|[+-]?(?:\d+\.|\.\d+|nan|inf(?:inity)?))$/i;

/** Whether it is a date, a boolean or a number such as `.5` or `NaN`, which needs no normalizing. */
export const isStandard = (value: string): boolean => STANDARD.test(value);

/** Whether it is anything but words. */
export function isTyped(value: string): boolean {
  return isStandard(value) || isMissing(value) || (interpretNumber(value) ?? interpretDate(value)) !== undefined;
}
