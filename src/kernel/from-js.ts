import { DuckDBDataChunk, type DuckDBValue } from '@duckdb/node-api';
import type { Field } from '../base/data-type.js';
import { BrasaError } from '../base/errors.js';
import type { Session } from './kernel.js';
import { identifier, sql, typeSql } from './sql.js';
import { kernelConverter } from './to-kernel.js';

/** The most that one of the kernel's chunks holds. */
const CHUNK_ROWS = 2048;

/** Makes a temporary table of the rows, with the columns `c0`, `c1` ... A value that does not fit is an error. */
export async function createTable(
  session: Session,
  name: string,
  schema: readonly Field[],
  rows: readonly (readonly unknown[])[],
  timeZone = 'UTC',
): Promise<void> {
  const columns = schema.map(({ type }, index) => sql`c${index} ${typeSql(type)}`);
  await session.run(sql`CREATE TEMPORARY TABLE ${identifier(name)} (${columns})`);
  const readers = schema.map((field, index) => columnReader(field, index, timeZone));
  await session.guard(async () => {
    const appender = await session.connection.createAppender(name, 'main', 'temp');
    try {
      const types = schema.map((_, index) => appender.columnType(index));
      for (let start = 0; start < rows.length; start += CHUNK_ROWS) {
        const part = rows.slice(start, start + CHUNK_ROWS);
        const chunk = DuckDBDataChunk.create(types, part.length);
        chunk.setColumns(readers.map((read) => part.map((row, index) => read(row, start + index))));
        appender.appendDataChunk(chunk);
      }
      appender.flushSync();
    } finally {
      appender.closeSync();
    }
  });
}

function columnReader(
  { name, type }: Field,
  column: number,
  timeZone: string,
): (row: readonly unknown[], index: number) => DuckDBValue {
  const convert = kernelConverter(type, timeZone);
  return (row, index) => {
    try {
      return convert(row[column]);
    } catch (error) {
      if (!(error instanceof BrasaError)) throw error;
      throw new BrasaError('data', `Row ${index + 1}, column "${name}": ${error.message}`);
    }
  };
}
