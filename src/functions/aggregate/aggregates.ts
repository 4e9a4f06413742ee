import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimal,
  isFloating,
  MAX_PRECISION,
} from '../../base/data-type.js';
import { type Sql, sql } from '../../kernel/sql.js';
import { type Code, code, joinCode, toTemplate } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import { divideDecimals } from '../math/decimal-math.js';
import { asDecimal } from '../number-types.js';
import { hasParts, orderKey } from '../order-key.js';
import type { Scalar } from '../scalar.js';
import { anything, type Binding, condition, define, type Family, number, ordered, variadic } from '../signature.js';
import { addTotals, aggregate, countOf, fieldOf, selfMerging, structOf } from './build-aggregate.js';

function sumType(type: DataType): DataType {
  if (type.kind === 'decimal') return decimal(Math.min(type.precision + 10, MAX_PRECISION), type.scale);
  return isFloating(type) ? DOUBLE : BIGINT;
}

function sumOf(value: Scalar): Scalar {
  const type = sumType(value.type);
  // A part of a sum may pass 64 bits although the whole does not.
  return selfMerging('sum', sql`sum`, value, type, value.type.kind === 'bigint' ? decimal(MAX_PRECISION, 0) : type);
}

function average([value]: [Scalar], f: Binding): Scalar {
  if (value.type.kind === 'decimal') {
    const { precision, scale } = value.type;
    const type = decimal(Math.min(precision + 4, MAX_PRECISION), Math.min(scale + 4, MAX_PRECISION));
    const total = sumOf(value);
    const count = { value: countOf(value), type: asDecimal(BIGINT) };
    return f.call(type)`${divideDecimals({ value: total, type: asDecimal(total.type) }, count, type).value}`;
  }
  return aggregate('avg', DOUBLE, code`avg(${value})`, {
    partial: code`struct_pack(total := sum(${value}), n := count(${value}))`,
    state: structOf({ total: DOUBLE, n: BIGINT }),
    merge: (state) => code`sum(${fieldOf(state, 'total')}) / sum(${fieldOf(state, 'n')})`,
    combine: addTotals,
  });
}

function skippingNulls(kernelName: Sql, value: Scalar): Code {
  return code`${kernelName}(${value}) FILTER (WHERE ${value} IS NOT NULL)`;
}

function positional(kernelName: Sql): FunctionDefinition {
  return define([anything], ([value], f) => {
    const pick = (input: Scalar): Code => skippingNulls(kernelName, input);
    if (f.options.ignoreNulls) {
      const windowed = toTemplate(code`${kernelName}_value(${value} IGNORE NULLS)`).template;
      const split = { partial: pick(value), state: value.type, merge: pick, combine: pick };
      return { ...aggregate(f.name, value.type, pick(value), split), windowed };
    }
    // The struct tells a null value from a partition with no rows.
    return aggregate(f.name, value.type, code`${kernelName}(${value})`, {
      partial: code`${kernelName}(struct_pack(item := ${value}))`,
      state: structOf({ item: value.type }),
      merge: (state) => fieldOf(pick(state), 'item'),
      combine: pick,
    });
  });
}

function extreme(which: Sql): FunctionDefinition {
  return define([ordered], ([value], f) =>
    hasParts(value.type) ? extremeBy(which)([value, value], f) : selfMerging(f.name, which, value, value.type),
  );
}

function extremeBy(which: Sql): FunctionDefinition {
  const pick = sql`arg_${which}_null`;
  return define([anything, ordered], ([value, by], f) => {
    const key = orderKey(by);
    return aggregate(f.name, value.type, code`${pick}(${value}, ${key})`, {
      partial: code`struct_pack(item := ${pick}(${value}, ${key}), rank := ${which}(${key}))`,
      state: structOf({ item: value.type, rank: key.type }),
      merge: (state) => code`${pick}(${fieldOf(state, 'item')}, ${fieldOf(state, 'rank')})`,
      combine: (state) => code`${pick}(${state}, ${fieldOf(state, 'rank')})`,
    });
  });
}

/** Several values as one, which is null if any of them is. */
function allOf(values: [Scalar, ...Scalar[]], f: Binding): Scalar {
  if (values.length === 1) return values[0];
  const type = structOf(Object.fromEntries(values.map((value, index) => [`v${index}`, value.type])));
  const present = joinCode(
    values.map((value) => code`${value} IS NOT NULL`),
    sql` AND `,
  );
  return f.total(type)`CASE WHEN ${present} THEN row(${values}) END`;
}

const countDistinct = variadic(ordered, (values, f) => {
  return aggregate('countDistinct', BIGINT, code`count(DISTINCT ${allOf(values, f)})`, 'distinct');
});

export const aggregates: Family = {
  count: variadic(
    anything,
    (values, f) =>
      countOf(values.every((v) => v.kind === 'literal' && v.value !== null) ? undefined : allOf(values, f)),
    () => countOf(),
  ),
  countIf: define([condition], ([test], f) => countOf(f.total(BOOLEAN)`nullif(${test}, false)`)),
  countDistinct,
  // The kernel's sketch is off by a tenth or more, and its state cannot be merged.
  approxCountDistinct: countDistinct,
  sum: define([number], ([value]) => sumOf(value)),
  sumDistinct: define([number], ([value], f) =>
    aggregate(f.name, sumType(value.type), code`sum(DISTINCT ${value})`, 'distinct'),
  ),
  avg: define([number], average),
  min: extreme(sql`min`),
  max: extreme(sql`max`),
  minBy: extremeBy(sql`min`),
  maxBy: extremeBy(sql`max`),
  first: positional(sql`first`),
  last: positional(sql`last`),
  boolAnd: define([condition], ([test], f) => selfMerging(f.name, sql`bool_and`, test, BOOLEAN)),
  boolOr: define([condition], ([test], f) => selfMerging(f.name, sql`bool_or`, test, BOOLEAN)),
  collectList: define([anything], ([value], f) => {
    const [type, body] = [arrayOf(value.type), skippingNulls(sql`list`, value)];
    const merge = (lists: Scalar): Code => code`flatten(list(${lists}))`;
    const list = aggregate(f.name, type, body, { partial: body, state: type, merge, combine: merge });
    return f.total(type)`coalesce(${list}, [])`;
  }),
  collectSet: define([ordered], ([value], f) => {
    const type = arrayOf(value.type);
    const body = code`list(DISTINCT ${value}) FILTER (WHERE ${value} IS NOT NULL)`;
    // Sorted, so that the result does not depend on how the rows were partitioned.
    return f.total(type)`coalesce(list_sort(${aggregate(f.name, type, body, 'distinct')}), [])`;
  }),
};
