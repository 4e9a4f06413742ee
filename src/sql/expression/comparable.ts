import {
  type DataType,
  DOUBLE,
  decimal,
  isFloating,
  isInteger,
  isNested,
  isNumeric,
  MAX_PRECISION,
  sameType,
  TIMESTAMP,
} from '../../base/data-type.js';
import { literal, toCall } from '../../functions/build-scalar.js';
import { foldLiteral } from '../../functions/cast/fold-literal.js';
import { kernelCast } from '../../functions/code.js';
import type { Literal, Scalar } from '../../functions/scalar.js';
import { type Fragment, isCollated, isConstant } from './fragment.js';
import { asCall, type Typing } from './typing.js';
import { ZONED } from './zoned.js';

const DIGITS: Partial<Record<DataType['kind'], number>> = { tinyint: 3, smallint: 5, int: 10, bigint: 19 };

/** A double holds this many digits, so the kernel and JavaScript agree on which double a number is. */
const SAFE_DIGITS = 15;

/**
 * The operands of a comparison, in one type and such that it means what it means to the kernel. Nothing where the
 * kernel's choice of type is not a plain one: the comparison is then left to it, unknown to the optimiser.
 */
export async function comparable(operands: readonly Fragment[], typing: Typing): Promise<Scalar[] | undefined> {
  if (operands.some(isCollated)) return undefined;
  const values = await Promise.all(operands.map((operand) => operandOf(operand, typing)));
  if (!values.every((value) => value !== undefined)) return undefined;
  const adapts = (value: Scalar, index: number): boolean =>
    value.kind === 'literal' && (value.value === null || isBareText(operands[index]));
  const convertAll = (types: readonly Scalar[], widen: boolean): Scalar[] | undefined => {
    const type = types.map((value): DataType | undefined => value.type).reduce(wider, types[0]?.type);
    if (!type || isNested(type)) return undefined;
    const converted = values.map((value, index) => {
      if (sameType(value.type, type)) return value;
      const folded = value.kind === 'literal' ? fold(value, type, adapts(value, index)) : undefined;
      return folded ?? ((widen || value.kind !== 'literal') && !adapts(value, index) ? cast(value, type) : undefined);
    });
    return converted.every((value) => value !== undefined) ? converted : undefined;
  };
  // Converting only the constants leaves a column bare, and a scan can skip data by that.
  const columns = values.filter((value) => value.kind !== 'literal');
  const typed = values.filter((value, index) => !adapts(value, index));
  const isFloat = typed.some((value) => isFloating(value.type));
  return (isFloat ? undefined : convertAll(columns, false)) ?? convertAll(typed, true);
}

function isBareText(operand: Fragment | undefined): boolean {
  return operand?.node.class === 'CONSTANT' && operand.scalar?.type.kind === 'string';
}

async function operandOf(operand: Fragment, typing: Typing): Promise<Scalar | undefined> {
  if (operand.scalar) return operand.scalar;
  const [{ type, native }, value] = await Promise.all([
    typing.typeOf(operand),
    isConstant(operand) ? typing.textOf(operand) : undefined,
  ]);
  // The kernel's zone is UTC, so its two kinds of timestamp compare alike.
  if (native && native !== ZONED) return undefined;
  if (value !== undefined) {
    if (type.kind === 'timestamp' && /^\d{4}-[\d :.+-]+$/.test(value)) return literal(value.replace(/\+00$/, ''), type);
    if (type.kind === 'date' && /^\d{4}-\d\d-\d\d$/.test(value)) return literal(value, type);
    if (type.kind === 'string' || type.kind === 'decimal' || isInteger(type)) return literal(value, type);
  }
  return native ? undefined : asCall(operand, type);
}

function fold(value: Literal, to: DataType, adapts: boolean): Literal | undefined {
  const { type } = value;
  const spelt = String(value.value);
  if (value.value === null) return literal(null, to);
  if (isFloating(to) && spelt.length > SAFE_DIGITS) return undefined;
  if (type.kind === 'timestamp' && to.kind === 'date')
    return spelt.endsWith(' 00:00:00') ? literal(spelt.slice(0, 10), to) : undefined;
  // Whether the time of day counts depends on the other operands.
  if (to.kind === 'date' && spelt.includes(':')) return undefined;
  const alike = (isNumeric(type) && isNumeric(to)) || (type.kind === 'date' && to.kind === 'timestamp');
  return adapts || alike ? foldLiteral(value, to, 'UTC') : undefined;
}

function cast(value: Scalar, type: DataType): Scalar {
  // A date can lie beyond the last timestamp. Every other cast here widens a number.
  return toCall('cast', type, kernelCast(value, type), { total: isNumeric(type), args: [value] });
}

function wider(a: DataType | undefined, b: DataType | undefined): DataType | undefined {
  if (!a || !b) return undefined;
  if (sameType(a, b)) return a;
  if ([a, b].every(({ kind }) => kind === 'date' || kind === 'timestamp')) return TIMESTAMP;
  if (!isNumeric(a) || !isNumeric(b)) return undefined;
  if (a.kind === 'double' || b.kind === 'double') return DOUBLE;
  if (isFloating(a) || isFloating(b)) return isFloating(a) ? a : b;
  if (isInteger(a) && isInteger(b)) return wholeDigits(a) > wholeDigits(b) ? a : b;
  const scale = Math.max(...[a, b].map((type) => (type.kind === 'decimal' ? type.scale : 0)));
  const precision = Math.max(wholeDigits(a), wholeDigits(b)) + scale;
  return precision <= MAX_PRECISION ? decimal(precision, scale) : undefined;
}

function wholeDigits(type: DataType): number {
  return type.kind === 'decimal' ? type.precision - type.scale : (DIGITS[type.kind] ?? 0);
}
