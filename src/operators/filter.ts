import { conjunction, conjunctsOf } from '../functions/build-scalar.js';
import { scalarSql } from '../functions/render-scalar.js';
import { canFail, type Scalar } from '../functions/scalar.js';
import { joinSql, type Sql, sql } from '../kernel/sql.js';
import { printScalar } from '../logical/print-scalar.js';
import type { OperatorDefinition } from './operator.js';

export const filter: OperatorDefinition<'filter'> = {
  name: () => 'Filter',
  detail: ({ condition }) => printScalar(condition),
  open: async ({ input, condition }, task) =>
    sql`SELECT * FROM (${await task.open(input)}) WHERE ${allInOrder(conjunctsOf(condition))}`,
};

/** The kernel reorders the parts of an `AND`, so one that can fail is put behind those before it with a `CASE`. */
export function allInOrder(conditions: readonly Scalar[]): Sql {
  const guarded = conditions.findIndex((condition, index) => index > 0 && canFail(condition));
  if (guarded < 0) return scalarSql(conjunction(conditions));
  const steps = conditions.map((condition) => sql`WHEN ${scalarSql(condition)} IS NOT TRUE THEN FALSE`);
  const safe = conjunction(conditions.filter((condition) => !canFail(condition)));
  return sql`${scalarSql(safe)} AND CASE ${joinSql(steps, sql` `)} ELSE TRUE END`;
}
