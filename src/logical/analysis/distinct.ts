import { BIGINT, BOOLEAN } from '../../base/data-type.js';
import { call, literal } from '../../functions/build-scalar.js';
import { type Attribute, reference, type WindowCall, type WindowSpec } from '../../functions/scalar.js';
import { sql } from '../../kernel/sql.js';
import { newAttribute, type Plan, type WindowNode } from '../plan.js';
import type { QueryOf } from '../query.js';
import { aggregateItems, plainKey } from './aggregate.js';
import { Binder } from './binder.js';
import type { AnalysisHost } from './host.js';
import { wholeColumns } from './projection.js';
import { asItem, type Scope } from './scope.js';

export function distinctRows(scope: Scope): Scope {
  const items = scope.columns.map(asItem);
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
  const orderBy = [{ value: reference(binder.rowId()), descending: false, nullsFirst: true }];
  const { plan, column } = numberRows(binder.plan, 'copy', { partitionBy, orderBy });
  const input: Plan = { ...plan, deduplicates: withinWatermark ? 'recent' : 'all' };
  const condition = call('eq', BOOLEAN, { total: true })`${reference(column)} = ${literal('1', BIGINT)}`;
  return { plan: { kind: 'filter', input, condition }, columns: scope.columns, hidden: [] };
}

/** Adds a column that numbers the rows of each of a window's partitions. */
export function numberRows(input: Plan, name: string, over: WindowSpec): { plan: WindowNode; column: Attribute } {
  const column = newAttribute(name, BIGINT);
  return {
    plan: { kind: 'window', input, partitionBy: over.partitionBy, functions: [{ column, value: rowNumber(over) }] },
    column,
  };
}

export function rowNumber(over: WindowSpec): WindowCall {
  return { kind: 'window', name: 'rowNumber', args: [], template: [sql`row_number()`], type: BIGINT, over };
}
