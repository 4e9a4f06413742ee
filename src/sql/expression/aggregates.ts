import { DOUBLE } from '../../base/data-type.js';
import { aggregate } from '../../functions/aggregate/build-aggregate.js';
import { PARTIAL_AGGREGATES, type Split } from '../../functions/aggregate/partial-aggregates.js';
import { code, kernelCast } from '../../functions/code.js';
import type { ResultType } from '../../kernel/result-types.js';
import { sql } from '../../kernel/sql.js';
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
const VARIANCES = new Map(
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
  const variance = plain && VARIANCES.get(name);
  if (variance) {
    const value = kernelCast(call.args, DOUBLE);
    const kept = call.filter ? code`CASE WHEN ${call.filter} THEN ${value} END` : value;
    return whole(node, lowering.apply(variance, [asCall(fragment(node, kept), DOUBLE)]));
  }
  const split = plain ? await splitOf(name, call, result, lowering) : distinct ? 'distinct' : undefined;
  const scalar = aggregate(ORDER_SENSITIVE.get(name) ?? name, result.type, call.body, split);
  return asNative(node, { ...scalar, verbatim: true }, result);
}

async function splitOf(
  name: string,
  { args, body, over }: AggregateCall,
  result: ResultType,
  { typing }: Lowering,
): Promise<Split | undefined> {
  const [value, second] = args;
  if (second || !isStorable(name, result)) return undefined;
  const partial =
    name === 'avg' && value ? await typing.typeOfAggregate(fragment(value.node, over(sql`sum`, value))) : result;
  return PARTIAL_AGGREGATES.get(name)?.({ body, value: args, partialType: partial.type, over });
}

/** A partial result is stored in one of our types, which must order and add as the kernel's does. */
function isStorable(name: string, { type, native }: ResultType): boolean {
  if (name === 'avg' && type.kind !== 'double') return false;
  return !native || native === ZONED || (native === 'HUGEINT' && !name.startsWith('bit_'));
}
