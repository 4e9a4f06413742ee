import { sql } from '../kernel/sql.js';
import type { OperatorDefinition } from './operator.js';

export const limit: OperatorDefinition<'limit'> = {
  name: () => 'Limit',
  detail: ({ count, offset }) => `${count ?? 'all'}${offset > 0 ? ` after ${offset}` : ''}`,
  open: async ({ input, count, offset }, task) =>
    sql`SELECT * FROM (${await task.open(input)}) LIMIT ${count ?? sql`ALL`} OFFSET ${offset}`,
};
