import { BIGINT, DOUBLE } from '../../base/data-type.js';
import { addTotals, aggregate, fieldOf, type Split, structOf } from '../../functions/aggregate/build-aggregate.js';
import { code, kernelCast } from '../../functions/code.js';
import type { ResultType } from '../../kernel/result-types.js';
import { identifier } from '../../kernel/sql.js';
import type { FunctionSyntax } from '../parser/syntax.js';
import { type AggregateCall, lowerAggregateCall } from './aggregate-call.js';
import { type Fragment, fragment, isCollated, whole } from './fragment.js';
import type { Lowering } from './lowering.js';
import { asCall, asNative } from './typing.js';
import { ZONED } from './zoned.js';

const SYNONYMS = new Map(
  Object.entries({ count_star: 'count', mean: 'avg', arbitrary: 'first', array_agg: 'list', countif: 'count_if' }),
);

/** The planner knows by these names that the order of the rows matters. */
const ORDER_SENSITIVE = new Map(
  Object.entries({
    any_value: 'first',
    list: 'collectList',
    string_agg: 'collectList',
    group_concat: 'collectList',
    listagg: 'collectList',
  }),
);

/** The DataFrame's functions of the same meaning, whose partial results can be merged. */
const SPREADS = new Map(
  Object.entries({
    stddev: 'stddev',
    stddev_samp: 'stddev',
    stddev_pop: 'stddevPop',
    variance: 'variance',
    var_samp: 'variance',
    var_pop: 'varPop',
  }),
);

export async function lowerAggregate(node: FunctionSyntax, lowering: Lowering): Promise<Fragment> {
  const { children: args, distinct, filter } = node;
  const { orders } = node.order_bys;
  const spelt = node.function_name.toLowerCase();
  const name = SYNONYMS.get(spelt) ?? spelt;
  const call = await lowerAggregateCall({ name: spelt, args, distinct, orders, filter }, lowering);
  const result = await lowering.typing.typeOfAggregate(fragment(node, call.body));
  const plain = !distinct && orders.length === 0 && !isCollated(call.body);
  const spread = plain && SPREADS.get(name);
  if (spread) {
    const value = kernelCast(call.args, DOUBLE);
    const kept = call.filter ? code`CASE WHEN ${call.filter} THEN ${value} END` : value;
    return whole(node, lowering.apply(spread, [asCall(fragment(node, kept), DOUBLE)]));
  }
  const split = plain ? await splitOf(name, call, result, lowering) : distinct ? 'distinct' : undefined;
  const scalar = aggregate(ORDER_SENSITIVE.get(name) ?? name, result.type, call.body, split);
  return asNative(node, { ...scalar, verbatim: true }, result);
}

async function splitOf(
  name: string,
  call: AggregateCall,
  { type, native }: ResultType,
  { typing }: Lowering,
): Promise<Split | undefined> {
  const [value, second] = call.args;
  const mergedBy = (merge: Split['merge']): Split => ({ partial: call.body, state: type, merge, combine: merge });
  if (name === 'count') return mergedBy((counts) => code`coalesce(sum(${counts}), 0)`);
  // A partial result is stored in one of our types, which must order and add as the kernel's does.
  if (!value || second || (native && native !== 'HUGEINT' && native !== ZONED)) return undefined;
  switch (name) {
    case 'sum':
    case 'count_if':
      return mergedBy((sums) => code`sum(${sums})`);
    case 'min':
    case 'max':
    case 'bool_and':
    case 'bool_or':
    case 'any_value':
    case 'product':
      return mergedBy((parts) => code`${identifier(name)}(${parts})`);
    case 'bit_and':
    case 'bit_or':
    case 'bit_xor':
      return native ? undefined : mergedBy((parts) => code`${identifier(name)}(${parts})`);
    case 'list':
      return mergedBy((lists) => code`flatten(list(${lists}) FILTER (WHERE ${lists} IS NOT NULL))`);
    case 'first':
    case 'last':
      // The struct tells a null value from a partition with no rows.
      return {
        partial: call.over(name, [code`struct_pack(item := ${value})`]),
        state: structOf({ item: type }),
        merge: (parts) => fieldOf(code`${identifier(name)}(${parts}) FILTER (WHERE ${parts} IS NOT NULL)`, 'item'),
        combine: (parts) => code`${identifier(name)}(${parts}) FILTER (WHERE ${parts} IS NOT NULL)`,
      };
    case 'avg': {
      if (type.kind !== 'double') return undefined;
      const total = call.over('sum', [value]);
      return {
        partial: code`struct_pack(total := ${total}, n := ${call.over('count', [value])})`,
        state: structOf({ total: (await typing.typeOfAggregate(fragment(value.node, total))).type, n: BIGINT }),
        merge: (parts) => code`sum(${fieldOf(parts, 'total')}) / sum(${fieldOf(parts, 'n')})`,
        combine: addTotals,
      };
    }
    default:
      return undefined;
  }
}
