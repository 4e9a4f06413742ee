import { BOOLEAN, type DataType, DOUBLE, decimal, isInteger, isNumeric, sameType } from '../base/data-type.js';
import { type Sql, sql } from '../kernel/sql.js';
import { literal, toCall } from './build-scalar.js';
import { foldLiteral } from './cast/fold-literal.js';
import { type Code, code } from './code.js';
import type { FunctionDefinition } from './definition.js';
import { orderKey } from './order-key.js';
import type { Scalar } from './scalar.js';
import { anything, type Binding, condition, define, type Family, ordered, variadic } from './signature.js';

/** Holds every bigint and a fraction, where a double would make neighbouring ids equal. */
const EXACT_NUMBER = decimal(38, 18);

/** Brings values to one type. Where it can, it converts the literals and leaves the column as it is. */
function comparable(values: readonly Scalar[], f: Binding): Scalar[] {
  const type = values.find((value) => value.kind !== 'literal' && value.type.kind !== 'null')?.type;
  if (type) {
    const folded = values.map((value) => (sameType(value.type, type) ? value : foldBeside(value, type, f)));
    if (folded.every((value) => value !== undefined)) return folded;
  }
  let common = f.common(values.map((value) => value.type));
  if (isInteger(common) && values.some((value) => value.type.kind === 'string')) {
    common = values.some(mayExceedDouble) ? EXACT_NUMBER : DOUBLE;
  }
  return values.map((value) => f.cast(value, common));
}

function foldBeside(value: Scalar, type: DataType, f: Binding): Scalar | undefined {
  if (value.kind !== 'literal') return undefined;
  // Beside a number or a date it is the text that converts.
  if (type.kind === 'string' && value.value !== null) return undefined;
  // Past 15 digits, decimals that differ are equal as doubles, which is how Spark compares them with one.
  if (type.kind === 'decimal' && type.precision > 15 && !isInteger(value.type) && isNumeric(value.type)) {
    if (String(value.value).length > 15) return undefined;
  }
  return foldLiteral(value, type, f.timeZone);
}

function mayExceedDouble(value: Scalar): boolean {
  return value.type.kind === 'bigint' && !(value.kind === 'literal' && Number.isSafeInteger(Number(value.value)));
}

function predicate(name: string, args: readonly Scalar[], body: Code): Scalar {
  return toCall(name, BOOLEAN, body, { total: true, args });
}

function comparison(operator: Sql, key = (value: Scalar): Scalar => value): FunctionDefinition {
  return define([ordered, ordered], (values, f) => {
    const [a, b] = comparable(values, f).map(key) as [Scalar, Scalar];
    return predicate(f.name, [a, b], code`${a} ${operator} ${b}`);
  });
}

export const comparisons = {
  eq: comparison(sql`=`),
  neq: comparison(sql`<>`),
  lt: comparison(sql`<`, orderKey),
  lte: comparison(sql`<=`, orderKey),
  gt: comparison(sql`>`, orderKey),
  gte: comparison(sql`>=`, orderKey),
  eqNullSafe: comparison(sql`IS NOT DISTINCT FROM`),
  isIn: variadic(ordered, (values, f) => {
    if (values.length === 1) return literal(false, BOOLEAN);
    const args = comparable(values, f);
    return predicate('isIn', args, code`${args.slice(0, 1)} IN (${args.slice(1)})`);
  }),
  and: define([condition, condition], ([a, b]) => predicate('and', [a, b], code`${a} AND ${b}`)),
  or: define([condition, condition], ([a, b]) => predicate('or', [a, b], code`${a} OR ${b}`)),
  not: define([condition], ([a]) => predicate('not', [a], code`NOT ${a}`)),
  isNull: define([anything], ([a]) => predicate('isNull', [a], code`${a} IS NULL`)),
  isNotNull: define([anything], ([a]) => predicate('isNotNull', [a], code`${a} IS NOT NULL`)),
} satisfies Family;
