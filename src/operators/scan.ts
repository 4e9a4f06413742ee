import { must } from '../base/errors.js';
import { loadConnector } from '../connectors/registry.js';
import { columnSql } from '../functions/render-scalar.js';
import { sql } from '../kernel/sql.js';
import { printColumns, printScalars } from '../logical/print-scalar.js';
import type { OperatorDefinition } from './operator.js';
import { columnList, noRows } from './select.js';

/** Takes the task's parts of the source. */
export const scan: OperatorDefinition<'scan'> = {
  name: () => 'Scan',
  detail: ({ label, columns, filters }) =>
    `${label} ${printColumns(columns)}${filters.length > 0 ? ` pushed: ${printScalars(filters)}` : ''}`,
  async open({ source, reader, settings, columns }, task) {
    const parts = task.inline<readonly unknown[]>();
    if (parts.length === 0) return noRows(columns);
    const query = await task.scan(source, must((await loadConnector(reader)).reader, 'a reader'), settings, parts);
    const names = columns.length > 0 ? columns.map(columnSql) : [sql`unread`];
    return sql`SELECT ${columnList(columns)} FROM (${query}) AS source(${names})`;
  },
};
