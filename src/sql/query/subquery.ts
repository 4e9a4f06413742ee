import { BOOLEAN } from '../../base/data-type.js';
import { must } from '../../base/errors.js';
import { type Call, contains, reference, type Scalar } from '../../functions/scalar.js';
import { isZoned, zonedIf } from '../expression/zoned.js';
import type { Context, Subquery } from './context.js';
import { freeColumns } from './copy-plan.js';

/** `operands` gives, by id, the values of the columns that stand for the left side of a comparison. */
export function subqueryCall(
  subquery: Omit<Subquery, 'free'>,
  operands: ReadonlyMap<number, Scalar>,
  { subqueries }: Context,
): Call {
  const free = freeColumns(subquery.plan, subquery.value);
  const name = `subquery ${subqueries.size + 1}`;
  subqueries.set(name, { ...subquery, free });
  const args = free.map((column) => operands.get(column.id) ?? reference(column));
  const type = subquery.kind === 'scalar' ? subquery.value.type : BOOLEAN;
  return zonedIf<Call>(isZoned(subquery.value), { kind: 'call', name, args, template: [], type });
}

export function isSubquery(value: Scalar, { subqueries }: Context): boolean {
  return value.kind === 'call' && subqueries.has(value.name);
}

export function hasSubquery(value: Scalar, context: Context): boolean {
  return contains(value, (part) => isSubquery(part, context));
}

export function subqueryOf({ name }: Call, { subqueries }: Context): Subquery {
  return must(subqueries.get(name), 'a subquery');
}
