import { sql } from '../kernel/sql.js';
import { printColumns } from '../logical/print-scalar.js';
import type { OperatorDefinition } from './operator.js';
import { columnList } from './select.js';

export const project: OperatorDefinition<'project'> = {
  name: () => 'Project',
  detail: ({ keep, add }) => printColumns(keep, add),
  open: async ({ input, keep, add }, task) => sql`SELECT ${columnList(keep, add)} FROM (${await task.open(input)})`,
};
