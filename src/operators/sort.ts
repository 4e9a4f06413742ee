import { sortKeySql } from '../functions/render-scalar.js';
import { NOTHING, sql } from '../kernel/sql.js';
import { printSortKeys } from '../logical/print-scalar.js';
import type { OperatorDefinition } from './operator.js';
import { asSortKey, totalOrder } from './ordering.js';

export const sort: OperatorDefinition<'sort'> = {
  name: () => 'Sort',
  detail: ({ keys, count }) =>
    `${printSortKeys(keys) || 'all columns'}${count === undefined ? '' : `, first ${count}`}`,
  async open({ input, keys, count, columns }, task) {
    const order = totalOrder(keys, columns).map(asSortKey).map(sortKeySql);
    const orderBy = order.length > 0 ? sql` ORDER BY ${order}` : NOTHING;
    return sql`SELECT * FROM (${await task.open(input)})${orderBy}${count === undefined ? NOTHING : sql` LIMIT ${count}`}`;
  },
};
