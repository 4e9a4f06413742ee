import { type DuckDBAppender, DuckDBDataChunk, type DuckDBValue } from '@duckdb/node-api';
import type { Field } from '../base/data-type.js';
import { BrasaError } from '../base/errors.js';
import type { Session } from './kernel.js';
import { kernelError } from './kernel-error.js';
import { identifier, sql, typeSql } from './sql.js';
import { kernelConverter, type ToKernel } from './to-kernel.js';

/** The most that one of the kernel's chunks holds. */
const CHUNK_ROWS = 2048;

/** Fills a new temporary table, which has the columns `c0`, `c1` ... */
export class TableWriter {
  private pending: DuckDBValue[][] = [];

  private constructor(
    private readonly appender: DuckDBAppender,
    private readonly columns: readonly { readonly name: string; readonly convert: ToKernel }[],
  ) {}

  static async create(
    session: Session,
    name: string,
    schema: readonly Field[],
    timeZone: string,
  ): Promise<TableWriter> {
    const columns = schema.map(({ type }, index) => sql`c${index} ${typeSql(type)}`);
    await session.run(sql`CREATE TEMPORARY TABLE ${identifier(name)} (${columns})`);
    return new TableWriter(
      await session.guard(() => session.connection.createAppender(name, 'main', 'temp')),
      schema.map((field) => ({ name: field.name, convert: kernelConverter(field.type, timeZone) })),
    );
  }

  /** A value that does not fit is a `data` error, which names its column. */
  add(row: readonly unknown[]): void {
    const values = this.columns.map(({ name, convert }, index) => {
      try {
        return convert(row[index]);
      } catch (error) {
        throw error instanceof BrasaError ? new BrasaError('data', `column "${name}": ${error.message}`) : error;
      }
    });
    if (this.pending.push(values) === CHUNK_ROWS) this.append();
  }

  flush(): void {
    if (this.pending.length > 0) this.append();
    this.appender.flushSync();
  }

  close(): void {
    this.appender.closeSync();
  }

  private append(): void {
    const types = this.columns.map((_, index) => this.appender.columnType(index));
    const chunk = DuckDBDataChunk.create(types, this.pending.length);
    chunk.setRows(this.pending);
    this.pending = [];
    try {
      this.appender.appendDataChunk(chunk);
    } catch (error) {
      throw kernelError(error);
    }
  }
}

/** Makes a temporary table of the rows. A value that does not fit is an error. */
export async function createTable(
  session: Session,
  name: string,
  schema: readonly Field[],
  rows: readonly (readonly unknown[])[],
  timeZone = 'UTC',
): Promise<void> {
  const writer = await TableWriter.create(session, name, schema, timeZone);
  let added = 0;
  await session.guard(async () => {
    try {
      for (; added < rows.length; added++) writer.add(rows[added] ?? []);
      writer.flush();
    } catch (error) {
      if (!(error instanceof BrasaError) || error.code !== 'data') throw error;
      throw new BrasaError('data', `Row ${added + 1}, ${error.message}`);
    } finally {
      writer.close();
    }
  });
}
