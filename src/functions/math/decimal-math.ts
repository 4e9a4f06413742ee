import { type DecimalType, decimal, MAX_PRECISION } from '../../base/data-type.js';
import { type Sql, sql, text } from '../../kernel/sql.js';
import { type Code, code, kernelCast, type Part } from '../code.js';
import { fitDecimal, wholeDigits } from '../number-types.js';

/** Decimal arithmetic with Spark's result types. The kernel divides decimals as doubles, and never drops digits. */
export interface Decimal {
  readonly value: Part;
  readonly type: DecimalType;
}

export function addDecimals(a: Decimal, operator: Sql, b: Decimal): Decimal {
  const scale = Math.max(a.type.scale, b.type.scale);
  const precision = Math.max(wholeDigits(a.type), wholeDigits(b.type)) + scale + 1;
  const working = decimal(Math.min(precision, MAX_PRECISION), scale);
  const value = code`${kernelCast(a.value, working)} ${operator} ${kernelCast(b.value, working)}`;
  return { value, type: fitDecimal(precision, scale) };
}

export function multiplyDecimals(a: Decimal, b: Decimal): Decimal {
  const [precision, scale] = [a.type.precision + b.type.precision + 1, a.type.scale + b.type.scale];
  const type = fitDecimal(precision, scale);
  const dropped = scale - type.scale;
  if (dropped <= 1 && scale <= MAX_PRECISION) {
    // Left narrow, the kernel would multiply in 64 bits and overflow.
    const wide = precision > 18 ? decimal(MAX_PRECISION, a.type.scale) : a.type;
    return { value: code`${kernelCast(a.value, wide)} * ${kernelCast(b.value, b.type)}`, type };
  }
  // The whole product may pass 128 bits, so its lowest digits are cut while it is still in parts.
  const cut = Math.min(dropped - 1, 19);
  const [x, y, base] = [unscaled(a), unscaled(b), tenTo(cut)];
  const low = code`(${x} % ${base})`;
  const product = code`(${x} // ${base} * ${y} + ${low} * (${y} // ${base}) + ${low} * (${y} % ${base}) // ${base})`;
  return { value: scaled(divideHalfUp(product, tenTo(Math.min(dropped - cut, MAX_PRECISION))), type), type };
}

export function quotientType(a: DecimalType, b: DecimalType): DecimalType {
  const scale = Math.max(6, a.scale + b.precision + 1);
  return fitDecimal(wholeDigits(a) + b.scale + scale, scale);
}

export function divideDecimals(a: Decimal, b: Decimal, type: DecimalType): Decimal {
  const shift = type.scale - a.type.scale + b.type.scale;
  const dividend = code`(${unscaled(a)} * ${tenTo(shift)})`;
  return { value: scaled(divideHalfUp(dividend, unscaled(b)), type), type };
}

function divideHalfUp(dividend: Part, divisor: Part): Code {
  return code`((${dividend} + sign(${dividend}) * (abs(${divisor}) // 2)) // ${divisor})`;
}

function tenTo(exponent: number): Sql {
  return sql`CAST(${text(`1${'0'.repeat(exponent)}`)} AS HUGEINT)`;
}

/** The digits as a whole number. */
export function unscaled({ value, type }: Decimal): Code {
  if (type.precision + type.scale > MAX_PRECISION) {
    return code`CAST(replace(CAST(${value} AS VARCHAR), '.', '') AS HUGEINT)`;
  }
  const wide = kernelCast(value, decimal(MAX_PRECISION, type.scale));
  return code`CAST(${wide} * ${kernelCast(tenTo(type.scale), decimal(MAX_PRECISION, 0))} AS HUGEINT)`;
}

function scaled(digits: Part, { scale }: DecimalType): Code {
  const unit = kernelCast(text(scale === 0 ? '1' : `0.${'1'.padStart(scale, '0')}`), decimal(MAX_PRECISION, scale));
  return code`${kernelCast(digits, decimal(MAX_PRECISION, 0))} * ${unit}`;
}
