import { BIGINT, DOUBLE, decimal, isFloating, isInteger, MAX_PRECISION } from '../../base/data-type.js';
import { type Sql, sql, text } from '../../kernel/sql.js';
import { type Code, code, kernelCast } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import { asDecimal, wholeDigits } from '../number-types.js';
import type { Scalar } from '../scalar.js';
import { constant, define, double, type Family, int, number } from '../signature.js';
import { roundDouble } from './rounding.js';

const NAN = sql`CAST('NaN' AS DOUBLE)`;

function ofDouble(build: (x: Scalar) => Code): FunctionDefinition {
  return define([double], ([x], f) => f.total(DOUBLE)`${build(x)}`);
}

/** Outside its domain the kernel raises an error, where Spark gives NaN. */
function nanWhere(outside: (x: Scalar) => Code, name: Sql): FunctionDefinition {
  return ofDouble((x) => code`CASE WHEN ${outside(x)} THEN ${NAN} ELSE ${name}(${x}) END`);
}

function logarithm(name: Sql): FunctionDefinition {
  return ofDouble((x) => code`CASE WHEN ${x} > 0 THEN ${name}(${x}) END`);
}

function toWhole(name: Sql): FunctionDefinition {
  return define([number], ([x], f) => {
    if (isInteger(x.type)) return f.cast(x, BIGINT);
    if (x.type.kind !== 'decimal') return f.call(BIGINT)`${name}(${x})`;
    return x.type.scale === 0 ? x : f.total(decimal(wholeDigits(x.type) + 1, 0))`${name}(${x})`;
  });
}

function rounding(ties: 'up' | 'even'): FunctionDefinition {
  return define([number, int], ([x, digits], f) => {
    const scale = Number(constant(digits, 'the number of digits', f));
    if (isFloating(x.type)) return f.total(x.type)`${roundDouble(f.cast(x, DOUBLE), scale, ties)}`;
    const from = asDecimal(x.type);
    const kept = Math.max(0, Math.min(scale, from.scale));
    const precision = Math.min(Math.max(wholeDigits(from) + 1 + kept, 1 - scale), MAX_PRECISION);
    const type = isInteger(x.type) ? x.type : decimal(precision, kept);
    if (scale >= from.scale) return f.cast(x, type);
    const wide = kernelCast(x, decimal(Math.min(from.precision + 1, MAX_PRECISION), from.scale));
    if (ties === 'up') return f.call(type)`round(${wide}, ${scale})`;
    // A tie above an even digit lies half a unit past a multiple of two units.
    const units = (count: string): Code =>
      kernelCast(text(`${count}e${-scale - 1}`), decimal(MAX_PRECISION, from.scale));
    return f.call(type)`CASE WHEN abs(${wide}) % ${units('20')} = ${units('5')}
      THEN round(${wide} - sign(${wide}) * ${units('5')}, ${scale}) ELSE round(${wide}, ${scale}) END`;
  });
}

const infinite = (x: Scalar): Code => code`isinf(${x})`;
const beyondOne = (x: Scalar): Code => code`abs(${x}) > 1`;

export const maths = {
  abs: define([number], ([x], f) => (isInteger(x.type) ? f.call : f.total)(x.type)`abs(${x})`),
  negate: define([number], ([x], f) => (isInteger(x.type) ? f.call : f.total)(x.type)`-(${x})`),
  signum: ofDouble((x) => code`CASE WHEN isnan(${x}) OR ${x} = 0 THEN ${x} ELSE sign(${x}) END`),
  ceil: toWhole(sql`ceil`),
  floor: toWhole(sql`floor`),
  round: rounding('up'),
  bround: rounding('even'),
  sqrt: nanWhere((x) => code`${x} < 0`, sql`sqrt`),
  cbrt: ofDouble((x) => code`cbrt(${x})`),
  exp: ofDouble((x) => code`exp(${x})`),
  pow: define([double, double], ([x, y], f) => {
    return f.total(DOUBLE)`CASE WHEN abs(${x}) = 1 AND NOT isfinite(${y}) THEN ${NAN} ELSE pow(${x}, ${y}) END`;
  }),
  ln: logarithm(sql`ln`),
  log10: logarithm(sql`log10`),
  log2: logarithm(sql`log2`),
  log: define([double, double], ([base, x], f) => {
    return f.total(DOUBLE)`CASE WHEN ${base} > 0 AND ${x} > 0 THEN ln(${x}) / ln(${base}) END`;
  }),
  // The last factor undoes the rounding of 1 + x, which would swamp a small x.
  log1p: ofDouble(
    (x) => code`CASE WHEN 1 + ${x} = 1 OR NOT isfinite(${x}) AND ${x} > 0 THEN ${x}
      WHEN ${x} > -1 THEN ln(1 + ${x}) * (${x} / (1 + ${x} - 1)) END`,
  ),
  sin: nanWhere(infinite, sql`sin`),
  cos: nanWhere(infinite, sql`cos`),
  tan: nanWhere(infinite, sql`tan`),
  asin: nanWhere(beyondOne, sql`asin`),
  acos: nanWhere(beyondOne, sql`acos`),
  atan: ofDouble((x) => code`atan(${x})`),
  atan2: define([double, double], ([y, x], f) => f.total(DOUBLE)`atan2(${y} + 0e0, ${x} + 0e0)`),
  tanh: ofDouble((x) => code`tanh(${x})`),
  degrees: ofDouble((x) => code`degrees(${x})`),
  radians: ofDouble((x) => code`radians(${x})`),
} satisfies Family;
