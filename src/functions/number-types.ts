import {
  type DataType,
  type DecimalType,
  DOUBLE,
  decimal,
  isFloating,
  isInteger,
  MAX_PRECISION,
} from '../base/data-type.js';
import type { Scalar } from './scalar.js';

const INTEGER_DIGITS: Readonly<Record<string, number>> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

/** The decimal type that holds every value of an integer or decimal type. */
export function asDecimal(type: DataType): DecimalType {
  return type.kind === 'decimal' ? type : decimal(INTEGER_DIGITS[type.kind] ?? 1, 0);
}

/** As `asDecimal`, but a literal takes only the digits that it has. */
export function decimalOf(value: Scalar): DecimalType {
  if (value.kind !== 'literal' || !isInteger(value.type) || value.value === null) return asDecimal(value.type);
  return decimal(String(value.value).replace('-', '').length, 0);
}

export function wholeDigits(type: DataType): number {
  const { precision, scale } = asDecimal(type);
  return precision - scale;
}

export function widerNumber(a: DataType, b: DataType): DataType {
  if (a.kind === 'float' && b.kind === 'float') return a;
  if (isFloating(a) || isFloating(b)) return DOUBLE;
  if (isInteger(a) && isInteger(b)) return wholeDigits(a) >= wholeDigits(b) ? a : b;
  const whole = Math.max(wholeDigits(a), wholeDigits(b));
  const scale = Math.min(Math.max(asDecimal(a).scale, asDecimal(b).scale), MAX_PRECISION - whole);
  return decimal(whole + scale, scale);
}

/** Spark's rule for a result of more than 38 digits: the fraction gives way, down to six digits. */
export function fitDecimal(precision: number, scale: number): DecimalType {
  if (precision <= MAX_PRECISION) return decimal(precision, scale);
  return decimal(MAX_PRECISION, Math.max(MAX_PRECISION - (precision - scale), Math.min(scale, 6)));
}
