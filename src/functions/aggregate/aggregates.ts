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
import { type Code, code, ifAllPresent, toTemplate } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import { divideDecimals } from '../math/decimal-math.js';
import { asDecimal } from '../number-types.js';
import { hasParts, orderKey } from '../order-key.js';
import type { Scalar } from '../scalar.js';
import { anything, type Binding, condition, define, type Family, number, ordered, variadic } from '../signature.js';
import { fieldOf, structOf } from '../structs.js';
import { aggregate, countOf, kernelAggregate } from './build-aggregate.js';
import { skippingNulls } from './partial-aggregates.js';

function sumType(type: DataType): DataType {
  if (type.kind === 'decimal') return decimal(Math.min(type.precision + 10, MAX_PRECISION), type.scale);
  return isFloating(type) ? DOUBLE : BIGINT;
}

function sumOf(value: Scalar): Scalar {
  const type = sumType(value.type);
  // A part of a sum may pass 64 bits although the whole does not.
  const partialType = value.type.kind === 'bigint' ? decimal(MAX_PRECISION, 0) : type;
  return kernelAggregate('sum', sql`sum`, value, type, { partialType });
}

function average([value]: [Scalar], f: Binding): Scalar {
  if (value.type.kind === 'decimal') {
    const { precision, scale } = value.type;
    const type = decimal(Math.min(precision + 4, MAX_PRECISION), Math.min(scale + 4, MAX_PRECISION));
    const total = sumOf(value);
    const count = { value: countOf(value), type: asDecimal(BIGINT) };
    return f.call(type)`${divideDecimals({ value: total, type: asDecimal(total.type) }, count, type).value}`;
  }
  return kernelAggregate('avg', sql`avg`, value, DOUBLE);
}

function positional(kernelName: Sql): FunctionDefinition {
  return define([anything], ([value], f) => {
    if (!f.options.ignoreNulls) return kernelAggregate(f.name, kernelName, value, value.type);
    // Where the kernel's `last` joins its results for two branches of a union, it keeps the earlier number or date.
    // It keeps the later struct.
    const pick = (input: Scalar): Code =>
      fieldOf(code`${kernelName}(struct_pack(item := ${input})) FILTER (WHERE ${input} IS NOT NULL)`, 'item');
    const windowed = toTemplate(code`${kernelName}_value(${value} IGNORE NULLS)`).template;
    const split = { partial: pick(value), state: value.type, merge: pick, combine: pick };
    return { ...aggregate(f.name, value.type, skippingNulls(kernelName, value), split), windowed };
  });
}

function extreme(which: Sql): FunctionDefinition {
  return define([ordered], ([value], f) =>
    hasParts(value.type) ? extremeBy(which)([value, value], f) : kernelAggregate(f.name, which, value, value.type),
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
  return f.total(type)`${ifAllPresent(values, code`row(${values})`)}`;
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
  boolAnd: define([condition], ([test], f) => kernelAggregate(f.name, sql`bool_and`, test, BOOLEAN)),
  boolOr: define([condition], ([test], f) => kernelAggregate(f.name, sql`bool_or`, test, BOOLEAN)),
  collectList: define([anything], ([value], f) => {
    const list = kernelAggregate(f.name, sql`list`, value, arrayOf(value.type), { over: skippingNulls });
    return f.total(list.type)`coalesce(${list}, [])`;
  }),
  collectSet: define([ordered], ([value], f) => {
    const type = arrayOf(value.type);
    const body = code`list(DISTINCT ${value}) FILTER (WHERE ${value} IS NOT NULL)`;
    // Sorted, so that the result does not depend on how the rows were partitioned.
    return f.total(type)`coalesce(list_sort(${aggregate(f.name, type, body, 'distinct')}), [])`;
  }),
};
