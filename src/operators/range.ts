import { columnSql } from '../functions/render-scalar.js';
import { sql } from '../kernel/sql.js';
import type { OperatorDefinition } from './operator.js';

export interface RangePart {
  readonly start: number;
  readonly count: number;
}

/** Takes the task's `RangePart`. */
export const range: OperatorDefinition<'range'> = {
  name: () => 'Range',
  detail: ({ step }) => `by ${step}`,
  async open({ columns, step }, task) {
    const { start, count } = task.inline<RangePart>();
    task.countRowsIn(count);
    const end = BigInt(start) + BigInt(count) * BigInt(step);
    return sql`SELECT * FROM range(${start}, ${end}, ${step}) AS numbers(${columns.map(columnSql)})`;
  },
};
