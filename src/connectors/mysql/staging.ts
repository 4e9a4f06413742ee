import { createHash, randomBytes } from 'node:crypto';
import type { Database } from './database.js';
import { quoteName } from './names.js';

/** A write's tables all start with its id. Its driver holds the server's lock of that name for as long as it lives. */
const WRITE_ID = /^_brasa_v1_[\da-f]{16}(?=_)/;

export function newWriteId(): string {
  return `_brasa_v1_${randomBytes(8).toString('hex')}`;
}

/** `purpose` may be of any length. */
export function stagingName(writeId: string, purpose: string): string {
  return `${writeId}_${createHash('sha256').update(purpose).digest('hex').slice(0, 20)}`;
}

/** Drops the tables of this write, or with `abandoned` those of every write whose driver is gone. */
export async function dropStaging(database: Database, which: { writeId: string } | 'abandoned'): Promise<void> {
  const tables = await database.rows<{ name: string }>(
    "SELECT TABLE_NAME AS name FROM information_schema.TABLES WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME LIKE '_brasa_v1_%'",
  );
  for (const { name } of tables) {
    const [owner] = WRITE_ID.exec(name) ?? [];
    if (!owner) continue;
    const due =
      which === 'abandoned'
        ? (await database.value('SELECT IS_FREE_LOCK(?)', [owner])) === '1'
        : owner === which.writeId;
    if (due) await database.rows(`DROP TABLE IF EXISTS ${quoteName(name)}`);
  }
}
