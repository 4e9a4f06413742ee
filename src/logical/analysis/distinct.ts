import { BIGINT, BOOLEAN } from '../../base/data-type.js';
import { call, literal } from '../../functions/build-scalar.js';
import { reference, type WindowCall, type WindowSpec } from '../../functions/scalar.js';
import { sql } from '../../kernel/sql.js';
import { newAttribute, type Plan } from '../plan.js';
import type { QueryOf } from '../query.js';
import { aggregateItems, plainKey } from './aggregate.js';
import { Binder } from './binder.js';
import type { AnalysisHost } from './host.js';
import { wholeColumns } from './projection.js';
import type { Scope } from './scope.js';

export function distinctRows(scope: Scope): Scope {
  const items = scope.columns.map((column) => ({ name: column.name, value: reference(column.attribute), column }));
  if (items.length === 0) return { ...scope, plan: { kind: 'limit', input: scope.plan, count: 1, offset: 0 } };
  return aggregateItems(scope.plan, items.map(plainKey), items);
}

/** Keeps the first row of each key, in the input's order. */
export function dropDuplicates(
  scope: Scope,
  { columns, withinWatermark }: QueryOf<'distinct'>,
  host: AnalysisHost,
): Scope {
  if (!columns && !withinWatermark) return distinctRows(scope);
  const keys = columns ? wholeColumns(scope, columns, 'dropDuplicates') : scope.columns;
  const partitionBy = keys.map((column) => reference(column.attribute));
  const binder = new Binder(scope, host);
  const over = { partitionBy, orderBy: [{ value: reference(binder.rowId()), descending: false, nullsFirst: true }] };
  const column = newAttribute('copy', BIGINT);
  const value = rowNumber(over);
  const deduplicates = withinWatermark ? 'recent' : 'all';
  const numbered: Plan = {
    kind: 'window',
    input: binder.plan,
    partitionBy,
    functions: [{ column, value }],
    deduplicates,
  };
  const condition = call('eq', BOOLEAN, { total: true })`${reference(column)} = ${literal('1', BIGINT)}`;
  return { plan: { kind: 'filter', input: numbered, condition }, columns: scope.columns, hidden: [] };
}

export function rowNumber(over: WindowSpec): WindowCall {
  return { kind: 'window', name: 'rowNumber', args: [], template: [sql`row_number()`], type: BIGINT, over };
}
