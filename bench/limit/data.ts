import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from '../../src/kernel/sql.js';
import { oracle } from '../../test/support/oracle.js';
import { cacheDir } from '../../test/support/paths.js';

/** A little under what a row takes on disk, so that the events are at least as large as asked. */
const EVENT_BYTES = 187.5;
const EVENTS_PER_USER = 4;
const FILES = 8;

/** 192 hexadecimal digits, which Snappy cannot shorten. */
function noise(seed: string): string {
  return `concat(${['a', 'b', 'c'].map((salt) => `sha256('${salt}' || ${seed})`).join(', ')})`;
}

/** Parquet: events of `bytes`, in which nearly every token differs, and users of a quarter of that. */
export async function eventsAndUsers(bytes: number): Promise<string> {
  const dir = join(cacheDir, 'bench', `events-v1-${bytes}`);
  if (existsSync(join(dir, '.whole'))) return dir;
  console.error(`Making ${dir}`);
  const events = Math.ceil(bytes / EVENT_BYTES);
  const users = Math.ceil(events / EVENTS_PER_USER);
  const tables = [
    [
      'events',
      events,
      `i AS id, (hash(i) % ${users})::BIGINT AS user_id, i % 1000 AS amount, ${noise('(i - (i % 10 = 1)::INT)')} AS token`,
    ],
    ['users', users, `i AS user_id, ${noise('-i')} AS profile`],
  ] as const;
  for (const [name, rows, columns] of tables) {
    mkdirSync(join(dir, name), { recursive: true });
    const edge = (file: number): number => Math.floor((rows * file) / FILES);
    const write = (_: unknown, file: number): Promise<unknown> =>
      oracle(
        `COPY (SELECT ${columns} FROM range(${edge(file)}, ${edge(file + 1)}) t(i)) TO ${text(join(dir, name, `${file}.parquet`))}`,
      );
    await Promise.all(Array.from({ length: FILES }, write));
  }
  writeFileSync(join(dir, '.whole'), '');
  return dir;
}
