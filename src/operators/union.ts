import { must } from '../base/errors.js';
import { columnSql } from '../functions/render-scalar.js';
import { joinSql, type Sql, sql } from '../kernel/sql.js';
import { printColumns } from '../logical/print-scalar.js';
import type { OperatorDefinition } from './operator.js';
import { as, selectList } from './select.js';

/** Takes, before the inputs of any branch, the indexes of the branches that this task reads. */
export const union: OperatorDefinition<'union'> = {
  name: () => 'Union',
  detail: ({ columns }) => printColumns(columns),
  async open({ branches, columns }, task) {
    const parts: Sql[] = [];
    for (const index of task.inline<readonly number[]>()) {
      const branch = must(branches[index], 'a branch');
      const list = columns.map((column, i) => as(columnSql(must(branch.columns[i], 'a column')), column));
      parts.push(sql`SELECT ${selectList(list)} FROM (${await task.open(branch.input)})`);
    }
    return joinSql(parts, sql` UNION ALL `);
  },
};
