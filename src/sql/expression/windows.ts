import { type Code, code, toTemplate } from '../../functions/code.js';
import type { Scalar, WindowCall, WrittenFrame } from '../../functions/scalar.js';
import { joinSql, NOTHING, type Sql, sql } from '../../kernel/sql.js';
import type { Syntax, WindowSyntax } from '../parser/syntax.js';
import { lowerAggregateCall, lowerOrders, orderBy } from './aggregate-call.js';
import { type Fragment, fragment, isConstant } from './fragment.js';
import type { Lowering } from './lowering.js';
import { asNative } from './typing.js';

/** The functions that take no notice of a frame, with the names by which the optimiser and the operator know them. */
const FRAMELESS = new Map(
  Object.entries({
    WINDOW_ROW_NUMBER: 'rowNumber',
    WINDOW_RANK: 'rank',
    WINDOW_RANK_DENSE: 'denseRank',
    WINDOW_PERCENT_RANK: 'percentRank',
    WINDOW_CUME_DIST: 'cumeDist',
    WINDOW_NTILE: 'ntile',
    WINDOW_LAG: 'lag',
    WINDOW_LEAD: 'lead',
  }),
);

const EXCLUSIONS = new Map(
  Object.entries({ CURRENT_ROW: sql` EXCLUDE CURRENT ROW`, GROUP: sql` EXCLUDE GROUP`, TIES: sql` EXCLUDE TIES` }),
);

export async function lowerWindow(node: WindowSyntax, lowering: Lowering): Promise<Fragment> {
  const args = [...node.children, node.offset_expr, node.default_expr].filter((arg) => !!arg);
  const { function_name: name, distinct, arg_orders = [], filter_expr: filter, ignore_nulls: ignoreNulls } = node;
  const [call, partitions, orders, frame] = await Promise.all([
    lowerAggregateCall({ name, args, distinct, orders: arg_orders, filter, ignoreNulls }, lowering),
    lowering.lowerAll(node.partitions),
    lowerOrders(node.orders, lowering),
    lowerFrame(node, lowering),
  ]);
  const key = async (value: Fragment): Promise<Scalar> => {
    const [{ native }, scalar] = await Promise.all([lowering.typing.typeOf(value), lowering.typing.scalarOf(value)]);
    if (native?.includes('ENUM(')) lowering.refuse(value.node, 'A window cannot have an ENUM key. Use enum_code().');
    return scalar;
  };
  const [result, partitionBy, keys] = await Promise.all([
    lowering.typing.typeOf(fragment(node, code`${call.body} OVER (${orderBy(orders)} ${frame.clause})`)),
    Promise.all(partitions.map(key)),
    Promise.all(orders.map(async (order) => ({ ...order, value: await key(order.value) }))),
  ]);
  const frameless = arg_orders.length === 0 && FRAMELESS.get(node.type);
  const scalar: WindowCall = {
    kind: 'window',
    name: frameless || 'sql',
    type: result.type,
    ...toTemplate(call.body),
    verbatim: true,
    over: { partitionBy, orderBy: keys, ...(!frameless && { frame }) },
  };
  return asNative(node, scalar, result);
}

async function lowerFrame(node: WindowSyntax, lowering: Lowering): Promise<WrittenFrame> {
  const bound = async (kind: string, offset: Syntax | null): Promise<Sql> => {
    if (kind.startsWith('CURRENT_ROW')) return sql`CURRENT ROW`;
    const side = kind.includes('PRECEDING') ? sql`PRECEDING` : sql`FOLLOWING`;
    if (!offset) return sql`UNBOUNDED ${side}`;
    const distance: Code = await lowering.lower(offset);
    if (!isConstant(distance)) lowering.refuse(offset, "A frame's bound must be a constant.");
    return sql`${joinSql(distance.pieces as Sql[], NOTHING)} ${side}`;
  };
  const bounds = `${node.start} ${node.end}`;
  // With both ends unbounded the parser keeps no unit, and none is needed.
  const unit = bounds.includes('_ROWS') ? sql`ROWS` : bounds.includes('_GROUPS') ? sql`GROUPS` : sql`RANGE`;
  const [start, end] = await Promise.all([bound(node.start, node.start_expr), bound(node.end, node.end_expr)]);
  const seesPeers = unit !== 'ROWS' || node.exclude_clause === 'GROUP' || node.exclude_clause === 'TIES';
  const exclusion = EXCLUSIONS.get(node.exclude_clause) ?? NOTHING;
  return { unit: seesPeers ? 'peers' : 'rows', clause: sql`${unit} BETWEEN ${start} AND ${end}${exclusion}` };
}
