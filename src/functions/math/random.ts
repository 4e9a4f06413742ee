import { DOUBLE } from '../../base/data-type.js';
import { sql } from '../../kernel/sql.js';
import { type Code, code } from '../code.js';
import type { Scalar } from '../scalar.js';
import { type Binding, define, type Family } from '../signature.js';

/** From 0 up to 1. Each seed and stream scrambles the row's id in its own way. */
function uniform(rowId: Scalar, stream: number, f: Binding): Code {
  const seed = f.options.seed ?? 0;
  if (!Number.isSafeInteger(seed)) f.refuse(`the seed must be a whole number, not ${String(seed)}.`);
  const key = sql`hash(hash(CAST(${seed as number} AS BIGINT)) // 4 + CAST(${stream + 1} AS UBIGINT))`;
  return code`(CAST(hash(xor(hash(${rowId}), ${key})) >> 11 AS DOUBLE) / 9007199254740992e0)`;
}

export const random: Family = {
  rand: define([], (_, f) => f.total(DOUBLE)`${uniform(f.rowId(), 0, f)}`),
  // The Box-Muller transform.
  randn: define([], (_, f) => {
    const rowId = f.rowId();
    return f.total(DOUBLE)`sqrt(-2 * ln(1 - ${uniform(rowId, 1, f)})) * cos(2 * pi() * ${uniform(rowId, 2, f)})`;
  }),
};
