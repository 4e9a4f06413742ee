import type { DuckDBAppender } from '@duckdb/node-api';
import { DuckDBDataChunk } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import type { DataType } from '../base/data-type.js';
import type { Session } from './kernel.js';
import { kernelError } from './kernel-error.js';
import { identifier, sql, typeSql } from './sql.js';
import { type VectorWriter, vectorWriter } from './write-vector.js';

export interface TableColumn<Item> {
  readonly type: DataType;
  pick(item: Item): unknown;
}

const CHUNK_ROWS = 2048;

/** Fills a new temporary table, with the columns `c0`, `c1` ..., a vector at a time and with no array for a row. */
export class ColumnTable<Item> {
  rows = 0;
  private pending: Item[] = [];
  private readonly chunk: DuckDBDataChunk;
  private readonly writers: readonly VectorWriter[];

  private constructor(
    private readonly appender: DuckDBAppender,
    private readonly columns: readonly TableColumn<Item>[],
  ) {
    this.chunk = DuckDBDataChunk.create(columns.map((_, index) => appender.columnType(index)));
    this.writers = columns.map(({ type }) => vectorWriter(type, 'UTC'));
  }

  static async create<Item>(
    session: Session,
    name: string,
    columns: readonly TableColumn<Item>[],
  ): Promise<ColumnTable<Item>> {
    const declared = columns.map(({ type }, index) => sql`c${index} ${typeSql(type)}`);
    await session.run(sql`CREATE TEMPORARY TABLE ${identifier(name)} (${declared})`);
    return new ColumnTable(await session.guard(() => session.connection.createAppender(name, 'main', 'temp')), columns);
  }

  add(item: Item): void {
    if (this.pending.push(item) === CHUNK_ROWS) this.append(false);
  }

  /** Makes the rows visible to the session. */
  flush(): void {
    this.append(true);
  }

  close(): void {
    this.chunk.reset();
    this.appender.closeSync();
  }

  private append(flush: boolean): void {
    const { chunk, pending } = this;
    this.pending = [];
    this.rows += pending.length;
    try {
      if (pending.length > 0) {
        chunk.reset();
        chunk.rowCount = pending.length;
        this.columns.forEach((column, index) => {
          const vector = duckdb.data_chunk_get_vector(chunk.chunk, index);
          this.writers[index]?.(vector, pending.length, (row) => column.pick(pending[row] as Item));
        });
        this.appender.appendDataChunk(chunk);
      }
      if (flush) this.appender.flushSync();
    } catch (error) {
      throw kernelError(error);
    }
  }
}
