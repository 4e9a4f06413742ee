import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { connect } from '../../src/index.js';
import { identifier, text } from '../../src/kernel/sql.js';
import { tempDir } from '../support/temp.js';

/** The same tables in Brasa, as views of Parquet files, and in DuckDB alone. `tables` gives each one's query. */
export async function sameTables(tables: Record<string, string>, options = {}) {
  const dir = tempDir();
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false', threads: '1' });
  const duckdb = await instance.connect();
  await duckdb.run("SET TimeZone = 'UTC'");
  const ctx = await connect({ onNotice() {}, ...options });
  for (const [index, [name, query]] of Object.entries(tables).entries()) {
    const file = join(dir, `${index}.parquet`);
    await duckdb.run(`CREATE TABLE ${identifier(name)} AS ${query}; COPY ${identifier(name)} TO ${text(file)}`);
    ctx.read.parquet(file).createOrReplaceTempView(name);
  }
  return {
    ctx,
    duckdb,
    /** Names, and rows as text. Unless `ordered`, the rows are sorted. */
    async answers(query: string, ordered = false) {
      const alone = await duckdb.runAndReadAll(query);
      const frame = ctx.sql(query);
      const names = (await frame.schema()).map(({ name }) => name);
      const rows = await frame.toDF(...names.map((_, i) => `c${i}`)).collect();
      const lines = (all: unknown[][]) => {
        const texts = all.map((row) => JSON.stringify(row, (_, value) => comparable(value)));
        return ordered ? texts : texts.sort();
      };
      return {
        actual: { names, rows: lines(rows.map(Object.values)) },
        expected: { names: alone.columnNames(), rows: lines(alone.getRowsJson()) },
      };
    },
    async close() {
      await ctx.close();
      duckdb.closeSync();
      instance.closeSync();
    },
  };
}

/** The two sides spell numbers differently, and the last bits of a sum of doubles depend on its order. */
function comparable(value: unknown): unknown {
  const isNumber = typeof value === 'number' || (typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value));
  return isNumber ? Number(Number(value).toPrecision(12)) : value;
}
