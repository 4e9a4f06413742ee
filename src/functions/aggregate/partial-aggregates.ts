import { BIGINT, type DataType } from '../../base/data-type.js';
import { type Sql, sql } from '../../kernel/sql.js';
import { type Code, code, type Part } from '../code.js';
import type { Scalar } from '../scalar.js';
import { fieldOf, structOf } from '../structs.js';

/** How an aggregate is computed in steps. Checkpoints hold states, so the type of one must never change. */
export interface Split {
  readonly partial: Code;
  readonly state: DataType;
  merge(state: Scalar): Code;
  /** Makes one state of many. Without it, a stream cannot keep the aggregate. */
  combine?(state: Scalar): Code;
}

/** A call of one of the kernel's aggregates, from a column or from SQL text. */
export interface KernelCall {
  readonly body: Code;
  readonly value: Part;
  /** The type that holds the result for a part of the rows, or for `avg` their sum. */
  readonly partialType: DataType;
  /** Another aggregate over the same rows. */
  over(name: Sql, value: Part): Code;
}

type Splitter = (call: KernelCall) => Split;

/** The state is the aggregate's own result. */
function mergedBy(merge: Split['merge']): Splitter {
  return ({ body, partialType }) => ({ partial: body, state: partialType, merge, combine: merge });
}

function mergedWith(name: Sql): Splitter {
  return mergedBy((states) => code`${name}(${states})`);
}

/** The struct tells a null value from a partition with no rows. */
function positional(name: Sql): Splitter {
  return ({ value, partialType, over }) => ({
    partial: over(name, code`struct_pack(item := ${value})`),
    state: structOf({ item: partialType }),
    merge: (states) => fieldOf(skippingNulls(name, states), 'item'),
    combine: (states) => skippingNulls(name, states),
  });
}

function average({ value, partialType, over }: KernelCall): Split {
  const sum = (states: Scalar, field: string): Code => code`sum(${fieldOf(states, field)})`;
  return {
    partial: code`struct_pack(total := ${over(sql`sum`, value)}, n := ${over(sql`count`, value)})`,
    state: structOf({ total: partialType, n: BIGINT }),
    merge: (states) => code`${sum(states, 'total')} / ${sum(states, 'n')}`,
    combine: (states) => code`struct_pack(total := ${sum(states, 'total')}, n := ${sum(states, 'n')})`,
  };
}

/** By the kernel's name. An aggregate that is not here needs all the rows of a group in one task. */
export const PARTIAL_AGGREGATES: ReadonlyMap<string, Splitter> = new Map(
  Object.entries({
    count: mergedBy((counts) => code`coalesce(sum(${counts}), 0)`),
    count_if: mergedWith(sql`sum`),
    sum: mergedWith(sql`sum`),
    product: mergedWith(sql`product`),
    min: mergedWith(sql`min`),
    max: mergedWith(sql`max`),
    bool_and: mergedWith(sql`bool_and`),
    bool_or: mergedWith(sql`bool_or`),
    bit_and: mergedWith(sql`bit_and`),
    bit_or: mergedWith(sql`bit_or`),
    bit_xor: mergedWith(sql`bit_xor`),
    any_value: mergedWith(sql`any_value`),
    list: mergedBy((lists) => code`flatten(${skippingNulls(sql`list`, lists)})`),
    first: positional(sql`first`),
    last: positional(sql`last`),
    avg: average,
  }),
);

export function skippingNulls(name: Sql, value: Part): Code {
  return code`${name}(${value}) FILTER (WHERE ${value} IS NOT NULL)`;
}
