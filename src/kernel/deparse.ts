import type { Session } from './kernel.js';
import { type Sql, sql, text } from './sql.js';

/** Has the kernel spell queries from their parse trees, given as JSON. It quotes their names and values itself. */
export async function deparse(session: Session, trees: readonly string[]): Promise<Sql[]> {
  const rows = await session.rows<{ query: Sql }>(
    sql`SELECT json_deserialize_sql(unnest([${trees.map(text)}])::JSON) AS query`,
  );
  return rows.map(({ query }) => query);
}
