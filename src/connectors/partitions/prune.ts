import { type DataType, sameName } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { columnSql, scalarSql } from '../../functions/render-scalar.js';
import { referencesOf, usesOnly } from '../../functions/scalar.js';
import { type Sql, sql, text, typeSql } from '../../kernel/sql.js';
import type { DriverEnvironment, ScanRequest } from '../connector.js';
import type { Partitions, PartitionValues } from './discover.js';

export function valueList(values: PartitionValues, type: DataType): Sql {
  return sql`CAST([${values.map((value) => (value === null ? sql`NULL` : text(value)))}] AS ${typeSql(type)}[])`;
}

/** The paths that the filters rule out. The kernel runs each filter on the folders' values, just as a task would. */
export async function prunedPaths(
  { fields, values }: Partitions,
  request: ScanRequest,
  environment: DriverEnvironment,
): Promise<Set<string>> {
  const placeOf = (name: string): number => fields.findIndex((field) => sameName(field.name, name));
  const columns = request.columns.filter(({ name }) => placeOf(name) >= 0);
  const filters = request.filters.filter((filter) => referencesOf(filter).length > 0 && usesOnly(filter, columns));
  const pruned = new Set<string>();
  for (const filter of filters) {
    const files = [...values].filter(([path]) => !pruned.has(path));
    const lists = columns.map((column) => {
      const texts = files.map(([, all]) => all[placeOf(column.name)] ?? null);
      return sql`unnest(${valueList(texts, column.type)}) AS ${columnSql(column)}`;
    });
    const query = sql`SELECT ${scalarSql(filter)} AS kept FROM (SELECT ${lists})`;
    const rows = await (await environment.kernel())
      .session((session) => session.rows<{ kept: boolean | null }>(query), environment.signal)
      .catch((error) => {
        // A value may fail a filter that its rows never reach. If they do reach it, a task will say so.
        if (error instanceof BrasaError && error.code !== 'cancelled') return [];
        throw error;
      });
    files.forEach(([path], index) => {
      if (rows[index] && !rows[index].kept) pruned.add(path);
    });
  }
  return pruned;
}
