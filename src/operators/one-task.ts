import { columnSql } from '../functions/render-scalar.js';
import { castSql, identifier, type Sql, sql } from '../kernel/sql.js';
import { printOneTask, withInputs } from '../logical/one-task.js';
import type { OperatorDefinition } from './operator.js';
import { as } from './select.js';

/** A query that the kernel runs whole, with all rows of each of its inputs. */
export const oneTask: OperatorDefinition<'oneTask'> = {
  name: ({ reason }) => printOneTask(reason).name,
  detail: ({ reason }) => printOneTask(reason).detail,
  async open({ branches, text, columns }, task) {
    const inputs: Sql[] = [];
    for (const branch of branches) {
      const list = branch.columns.map((column) => sql`${columnSql(column)} AS ${identifier(column.name)}`);
      inputs.push(sql`SELECT ${list} FROM (${await task.open(branch.input)})`);
    }
    const list = columns.map((column) => as(castSql(sql`result.${columnSql(column)}`, column.type), column));
    const query = sql`SELECT ${list} FROM (${text}) AS result(${columns.map(columnSql)})`;
    return sql`SELECT * FROM (${withInputs(inputs, query)})`;
  },
};
