import { columnSql, windowSql } from '../functions/render-scalar.js';
import { sql } from '../kernel/sql.js';
import type { OperatorDefinition } from './operator.js';
import { asSortKey, totalOrder } from './ordering.js';
import { as } from './select.js';

const BITS_FOR_ROWS = 40n;

/** Takes the task's position among its neighbours. Rows that come in no fixed order are numbered by their values. */
export const rowId: OperatorDefinition<'rowId'> = {
  name: () => 'NumberRows',
  detail: ({ inputIsStable }) => (inputIsStable ? 'in order' : 'by value'),
  async open({ input, column, inputIsStable }, task) {
    const rows = await task.open(input);
    const first = BigInt(task.inline<number>()) << BITS_FOR_ROWS;
    const orderBy = inputIsStable ? [] : totalOrder([], input.columns).map(asSortKey);
    const number = sql`${first} + row_number() OVER (${windowSql({ partitionBy: [], orderBy })})`;
    return sql`SELECT ${[...input.columns.map(columnSql), as(number, column)]} FROM (${rows})`;
  },
};
