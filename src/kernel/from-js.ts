import type { DuckDBValue } from '@duckdb/node-api';
import type { Field } from '../base/data-type.js';
import { BrasaError } from '../base/errors.js';
import type { Session } from './kernel.js';
import { byRow, TempTable } from './temp-table.js';
import { kernelConverter } from './to-kernel.js';

/** A value that does not fit is a `data` error, which names its column. */
export function rowConverter(schema: readonly Field[], timeZone: string): (row: readonly unknown[]) => DuckDBValue[] {
  const columns = schema.map(({ name, type }) => ({ name, convert: kernelConverter(type, timeZone) }));
  return (row) =>
    columns.map(({ name, convert }, index) => {
      try {
        return convert(row[index]);
      } catch (error) {
        throw error instanceof BrasaError ? new BrasaError('data', `column "${name}": ${error.message}`) : error;
      }
    });
}

/** Makes a temporary table of the rows. A value that does not fit is an error. */
export async function createTable(
  session: Session,
  name: string,
  schema: readonly Field[],
  rows: readonly (readonly unknown[])[],
  timeZone = 'UTC',
): Promise<void> {
  const writer = await TempTable.create(session, name, schema, byRow);
  const convert = rowConverter(schema, timeZone);
  let added = 0;
  await session.guard(async () => {
    try {
      for (; added < rows.length; added++) writer.add(convert(rows[added] ?? []));
      writer.flush();
    } catch (error) {
      if (!(error instanceof BrasaError) || error.code !== 'data') throw error;
      throw new BrasaError('data', `Row ${added + 1}, ${error.message}`);
    } finally {
      writer.close();
    }
  });
}
