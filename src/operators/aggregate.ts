import { columnSql } from '../functions/render-scalar.js';
import type { Aggregate } from '../functions/scalar.js';
import { NOTHING, sql } from '../kernel/sql.js';
import { printColumns } from '../logical/print-scalar.js';
import type { OperatorDefinition } from './operator.js';
import { columnList } from './select.js';

const ORDER_SENSITIVE = new Set(['first', 'last', 'collectList']);

export function isOrderSensitive({ name }: Aggregate): boolean {
  return ORDER_SENSITIVE.has(name);
}

export const aggregate: OperatorDefinition<'aggregate'> = {
  name: () => 'HashAggregate',
  detail: ({ phase, keys, aggregates }) =>
    `${phase === 'whole' ? '' : `${phase} `}by ${printColumns(keys)} ${printColumns([], aggregates)}`,
  async open({ input, keys, aggregates, columns }, task) {
    if (aggregates.some(({ value }) => isOrderSensitive(value))) task.useOneThread();
    const list = columns.length > 0 ? columnList(keys, aggregates) : sql`count(*) AS c0`;
    const grouping = keys.length > 0 ? sql` GROUP BY ${keys.map(columnSql)}` : NOTHING;
    return sql`SELECT ${list} FROM (${await task.open(input)})${grouping}`;
  },
};
