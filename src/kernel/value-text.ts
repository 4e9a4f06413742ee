import { DAY } from '../base/duration.js';

// Exact readings of values given as text. Each gives nothing for text that is malformed or would have to be rounded.

export const MICROS_PER_DAY = 86_400_000_000n;

/** The digits of a decimal, scaled to a whole number. */
export function scaledDigits(text: string, precision: number, scale: number): bigint | undefined {
  const [, sign = '', whole = '', fraction = '', exponent = '0'] =
    /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,4}))?$/i.exec(text) ?? [];
  if (whole + fraction === '') return undefined;
  const shift = scale - fraction.length + Number(exponent);
  const [digits, power] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  if (shift < 0 && digits % power !== 0n) return undefined;
  const scaled = shift < 0 ? digits / power : digits * power;
  if (scaled >= 10n ** BigInt(precision)) return undefined;
  return sign === '-' ? -scaled : scaled;
}

/** Days since 1970, of `YYYY-MM-DD`. */
export function dateDays(text: string): number | undefined {
  const date = new Date(`${text}T00:00:00Z`);
  // JavaScript takes 30 February for a day in March.
  return !Number.isNaN(date.getTime()) && date.toISOString().startsWith(`${text}T`) ? date.getTime() / DAY : undefined;
}

/** Microseconds, of `HH:MM[:SS[.ffffff]]`. The hours may pass 24. */
export function clockMicros(text: string): bigint | undefined {
  const [, hours, minutes = '', seconds = '0', fraction = ''] =
    /^(\d{2,9}):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,6})0*)?)?$/.exec(text) ?? [];
  if (hours === undefined) return undefined;
  return (
    ((BigInt(hours) * 60n + BigInt(minutes)) * 60n + BigInt(seconds)) * 1_000_000n + BigInt(fraction.padEnd(6, '0'))
  );
}

/** Microseconds since 1970, of an ISO timestamp. One with no offset is read only if `utc` says what it means. */
export function timestampMicros(text: string, utc: boolean): bigint | undefined {
  const [, date = '', time = '00:00', zone] = /^([+-]?[\d-]+)(?:[T ]([\d:.]+)(Z|[+-]\d\d:\d\d)?)?$/.exec(text) ?? [];
  const [days, micros] = [dateDays(date), clockMicros(time)];
  const offset = zone === undefined || zone === 'Z' ? 0n : clockMicros(zone.slice(1));
  if (days === undefined || micros === undefined || offset === undefined) return undefined;
  if (micros >= MICROS_PER_DAY || offset >= MICROS_PER_DAY || (zone === undefined && !utc)) return undefined;
  return BigInt(days) * MICROS_PER_DAY + micros + (zone?.startsWith('-') ? offset : -offset);
}

/** An interval as it is collected: `1 year 2 months 3 days 04:05:06`, with any of the parts. */
export function intervalParts(text: string): [months: number, days: number, micros: bigint] | undefined {
  const parts =
    /^(?:(-?\d{1,8}) years? ?)?(?:(-?\d{1,8}) months? ?)?(?:(-?\d{1,9}) days? ?)?(?:(-?)(\d[\d:.]+))?$/.exec(text);
  if (!parts || text === '') return undefined;
  const [, years = 0, months = 0, days = 0, sign, clock = '00:00'] = parts;
  const micros = clockMicros(clock);
  return micros === undefined
    ? undefined
    : [Number(years) * 12 + Number(months), Number(days), sign ? -micros : micros];
}
