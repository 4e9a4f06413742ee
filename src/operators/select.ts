import { columnSql, scalarSql } from '../functions/render-scalar.js';
import type { Attribute } from '../functions/scalar.js';
import { castSql, type Sql, sql } from '../kernel/sql.js';
import type { Definition } from '../logical/plan.js';

/** SQL has no relation without columns, so one that has none carries a column that nothing reads. */
export function selectList(items: readonly Sql[]): Sql {
  return items.length > 0 ? sql`${items}` : sql`TRUE AS c0`;
}

export function columnList(columns: readonly Attribute[], computed: readonly Definition[] = []): Sql {
  return selectList([...columns.map(columnSql), ...computed.map(({ column, value }) => as(scalarSql(value), column))]);
}

export function as(value: Sql, column: Attribute): Sql {
  return sql`${value} AS ${columnSql(column)}`;
}

export function noRows(columns: readonly Attribute[]): Sql {
  return sql`SELECT ${selectList(columns.map((column) => as(castSql(sql`NULL`, column.type), column)))} WHERE FALSE`;
}
