import { DuckDBInstance } from '@duckdb/node-api';

/**
 * The rows of a plain DuckDB query, for expected values. As in Brasa's `collect`, a bigint is a number, a decimal is
 * a string and a date is `YYYY-MM-DD`. `params` fill `$name` placeholders.
 */
export async function oracle(query: string, params?: Record<string, string | number>): Promise<Record<string, any>[]> {
  const instance = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  const connection = await instance.connect();
  try {
    await connection.run(`SET TimeZone = 'UTC'`);
    const result = await connection.runAndReadAll(query, params);
    const native = result.getRowObjects();
    return result.getRowObjectsJson().map((row, i) => {
      for (const [name, value] of Object.entries(native[i] ?? {})) {
        if (typeof value === 'bigint' || typeof value === 'number') row[name] = Number(value);
      }
      return row;
    });
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
