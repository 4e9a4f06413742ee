import { must } from '../base/errors.js';
import { scalarSql, templateSql, windowSql } from '../functions/render-scalar.js';
import type { Attribute, WindowCall } from '../functions/scalar.js';
import { sql } from '../kernel/sql.js';
import { printColumns, printScalar } from '../logical/print-scalar.js';
import type { OperatorDefinition } from './operator.js';
import { asKey, asSortKey, totalOrder } from './ordering.js';
import { columnList } from './select.js';

/** These tell tied rows apart. So does any function over a frame of rows. */
const POSITIONAL = new Set(['rowNumber', 'ntile', 'lag', 'lead']);

export const window: OperatorDefinition<'window'> = {
  name: () => 'Window',
  detail: ({ functions }) => printColumns([], functions),
  async open({ input, functions }, task) {
    const calls = functions.map(({ column, value }) => ({ column, value: repeatable(value, input.columns) }));
    return sql`SELECT ${columnList(input.columns, calls)} FROM (${await task.open(input)})`;
  },
};

/** Before an exchange, drops the rows that rank too low among their own task's to rank high enough among all. */
export const topRanks: OperatorDefinition<'topRanks'> = {
  name: () => 'TopRanks',
  detail: ({ ranking, count }) => `${printScalar(ranking)} <= ${count}`,
  async open({ input, ranking, count }, task) {
    const { template, args, over } = repeatable(ranking, input.columns);
    const rank = sql`${templateSql(template, args.map(scalarSql))} OVER (${windowSql(must(over, 'a window'))})`;
    return sql`SELECT * FROM (${await task.open(input)}) QUALIFY ${rank} <= ${count}`;
  },
};

function repeatable(call: WindowCall, columns: readonly Attribute[]): WindowCall {
  const over = must(call.over, 'a window');
  const positional = over.orderBy.length > 0 && (POSITIONAL.has(call.name) || over.frame?.unit === 'rows');
  const orderBy = positional ? totalOrder(over.orderBy, columns, over.partitionBy) : over.orderBy;
  return { ...call, over: { ...over, partitionBy: over.partitionBy.map(asKey), orderBy: orderBy.map(asSortKey) } };
}
