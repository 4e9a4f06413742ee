import { type DataType, fitsInteger, isFloating, isInteger, isNumeric } from '../../base/data-type.js';
import { dateDays } from '../../kernel/value-text.js';
import { literal } from '../build-scalar.js';
import type { Literal } from '../scalar.js';

/** The same value as a literal of another type, if that type holds it exactly. Scans can prune by a literal. */
export function foldLiteral({ value, type: from }: Literal, to: DataType, timeZone: string): Literal | undefined {
  if (value === null) return literal(null, to);
  const written = String(value);
  if (to.kind === 'string') return isInteger(from) || from.kind === 'date' ? literal(written, to) : undefined;
  if (isNumeric(to) && (isNumeric(from) || from.kind === 'string')) return foldNumber(written, from, to);
  if (from.kind !== 'string' && from.kind !== 'date') return undefined;
  const [, day, clock] =
    /^(\d{4}-\d\d-\d\d)(?:[ T]((?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?))?$/.exec(written) ?? [];
  if (!day || dateDays(day) === undefined) return undefined;
  if (to.kind === 'date') return literal(day, to);
  return to.kind === 'timestamp' && timeZone === 'UTC' ? literal(`${day} ${clock ?? '00:00:00'}`, to) : undefined;
}

function foldNumber(written: string, from: DataType, to: DataType): Literal | undefined {
  const [, sign, whole, fraction = ''] = /^(-?)(\d+)(?:\.(\d+))?$/.exec(written) ?? [];
  if (whole === undefined || from.kind === 'float') return undefined;
  if (isFloating(to)) {
    const number = Number(written);
    return to.kind === 'double' || Math.fround(number) === number ? literal(number, to) : undefined;
  }
  if (to.kind === 'decimal') {
    if (fraction.length > to.scale || whole.replace(/^0+/, '').length > to.precision - to.scale) return undefined;
    return literal(`${sign}${BigInt(whole)}${to.scale > 0 ? '.' : ''}${fraction.padEnd(to.scale, '0')}`, to);
  }
  // A double's text stops at 17 digits, so past 2^53 it is not the double's value.
  if (fraction !== '' || (from.kind === 'double' && !Number.isSafeInteger(Number(written)))) return undefined;
  return fitsInteger(BigInt(written), to) ? literal(String(BigInt(written)), to) : undefined;
}
