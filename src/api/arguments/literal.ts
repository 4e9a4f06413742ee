import {
  BIGINT,
  BINARY,
  BOOLEAN,
  DOUBLE,
  decimal,
  INT,
  MAX_PRECISION,
  NULL,
  STRING,
  TIMESTAMP,
} from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { literal } from '../../functions/build-scalar.js';
import type { Expression } from '../../logical/expression.js';

/** A JavaScript value that can stand in a query. */
export type LiteralValue = string | number | bigint | boolean | Date | Uint8Array | null | readonly LiteralValue[];

/** A whole number is an `int` or a `bigint`, and any other number a `double`. */
export function literalExpression(value: unknown): Expression {
  if (value === null) return literal(null, NULL);
  if (typeof value === 'string') return literal(value, STRING);
  if (typeof value === 'boolean') return literal(value, BOOLEAN);
  if (typeof value === 'number') return numberLiteral(value);
  if (typeof value === 'bigint') return bigintLiteral(value);
  if (value instanceof Date) return timestampLiteral(value);
  if (value instanceof Uint8Array) return literal(Buffer.from(value).toString('hex'), BINARY);
  if (Array.isArray(value)) return { kind: 'call', name: 'array', args: Array.from(value, literalExpression) };
  const what = value === undefined ? 'undefined' : typeof value === 'object' ? 'an object' : `a ${typeof value}`;
  throw new BrasaError(
    'usage',
    `A column or a value was expected, but this is ${what}.\n` +
      'A value is a string, a number, a bigint, a boolean, a Date, a Uint8Array, null, or an array of those.',
  );
}

function numberLiteral(value: number): Expression {
  if (!Number.isSafeInteger(value) || Object.is(value, -0)) return literal(value, DOUBLE);
  return literal(String(value), value === (value | 0) ? INT : BIGINT);
}

function bigintLiteral(value: bigint): Expression {
  if (BigInt.asIntN(64, value) === value) return literal(String(value), BIGINT);
  const digits = String(value).replace('-', '').length;
  if (digits <= MAX_PRECISION) return literal(String(value), decimal(digits, 0));
  throw new BrasaError('usage', `${value} has more than ${MAX_PRECISION} digits. Use a number, or text.`);
}

function timestampLiteral(value: Date): Expression {
  if (Number.isNaN(value.getTime())) throw new BrasaError('usage', 'An invalid Date cannot be used as a value.');
  return literal(value.toISOString().replace(/^\+0*/, '').replace('T', ' ').replace('Z', ''), TIMESTAMP);
}
