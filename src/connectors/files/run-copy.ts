import type { Session } from '../../kernel/kernel.js';
import { type Sql, sql, text } from '../../kernel/sql.js';

/** Has the kernel write the query's rows to one local file, and gives their number. */
export async function runCopy(session: Session, query: Sql, path: string, parameters: Sql): Promise<number> {
  const statement = sql`COPY (${query}) TO ${text(path)} (${parameters}, USE_TMP_FILE false)`;
  const [result] = await session.rows<{ Count: number }>(statement);
  return result?.Count ?? 0;
}
