import type { KernelCall } from '../../functions/aggregate/partial-aggregates.js';
import { type Code, code } from '../../functions/code.js';
import type { SortKey } from '../../functions/scalar.js';
import { identifier, NOTHING, sql } from '../../kernel/sql.js';
import type { OrderSyntax, Syntax } from '../parser/syntax.js';
import { directionOf } from '../parser/tree.js';
import type { Fragment } from './fragment.js';
import type { Lowering } from './lowering.js';

export interface CallSyntax {
  readonly name: string;
  readonly args: readonly Syntax[];
  readonly distinct: boolean;
  readonly orders: readonly OrderSyntax[];
  readonly filter: Syntax | null;
  readonly ignoreNulls?: boolean;
}

export interface AggregateCall extends Pick<KernelCall, 'body' | 'over'> {
  readonly args: readonly Fragment[];
  readonly filter: Fragment | undefined;
}

type Ordering = Omit<SortKey, 'value'> & { readonly value: Fragment };

/** The call of an aggregate or a window function, up to its `OVER`. */
export async function lowerAggregateCall(call: CallSyntax, lowering: Lowering): Promise<AggregateCall> {
  const [args, orders, [filter]] = await Promise.all([
    lowering.lowerAll(call.args),
    lowerOrders(call.orders, lowering),
    lowering.lowerAll(call.filter ? [call.filter] : []),
  ]);
  const where = filter ? code` FILTER (WHERE ${filter})` : NOTHING;
  const distinct = call.distinct ? sql`DISTINCT ` : NOTHING;
  const nulls = call.ignoreNulls ? sql` IGNORE NULLS` : NOTHING;
  return {
    args,
    filter,
    body: code`${identifier(call.name)}(${distinct}${args}${orderBy(orders)}${nulls})${where}`,
    over: (name, value) => code`${name}(${value})${where}`,
  };
}

export function lowerOrders(orders: readonly OrderSyntax[], lowering: Lowering): Promise<Ordering[]> {
  return Promise.all(
    orders.map(async (order) => ({ value: await lowering.lower(order.expression), ...directionOf(order) })),
  );
}

export function orderBy(orders: readonly Ordering[]): Code {
  const keys = orders.map(
    ({ value, descending, nullsFirst }) =>
      code`${value}${descending ? sql` DESC` : NOTHING}${nullsFirst ? sql` NULLS FIRST` : NOTHING}`,
  );
  return keys.length > 0 ? code` ORDER BY ${keys}` : code``;
}
