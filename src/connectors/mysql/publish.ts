import { createHash } from 'node:crypto';
import { BrasaError } from '../../base/errors.js';
import type { Database } from './database.js';
import { chooseDestination, type Destination, type WriteRequest } from './destination.js';
import { quoteName, quoteNames } from './names.js';
import { createTable } from './new-table.js';
import { stagingName } from './staging.js';
import { referrersOf } from './table.js';

const LOCK_WAIT_SECONDS = 5;

export interface Publication {
  readonly request: WriteRequest;
  readonly writeId: string;
  /** What the workers staged their rows for. */
  readonly planned: Destination;
  /** The accepted attempts' tables, in order. */
  readonly parts: readonly string[];
}

/** Shows the staged rows in one step: a rename, or a transaction. Closing the connection releases the commit lock. */
export async function publish(
  database: Database,
  publication: Publication,
  notice: (message: string) => void,
): Promise<void> {
  const { request, planned } = publication;
  const place = `${await database.value('SELECT DATABASE()')}.${request.table}`.toLowerCase();
  const lock = `_brasa_v1_commit_${createHash('sha256').update(place).digest('hex').slice(0, 32)}`;
  for (let tries = 0; (await database.value(`SELECT GET_LOCK(?, ${LOCK_WAIT_SECONDS})`, [lock])) !== '1'; tries++) {
    if (tries === 0) notice(`Waiting for another job to finish writing ${database.context.label}.`);
  }
  // Another writer may have made or replaced the table since this write began.
  const destination = await chooseDestination(database, request);
  if (!destination) return;
  if (destination.action === 'fill') return fill(database, publication);
  if (planned.action === 'fill')
    throw new BrasaError('output', `${database.context.label} was dropped or changed during the write. Run it again.`);
  await swap(database, publication, destination);
}

async function swap(database: Database, publication: Publication, destination: Destination): Promise<void> {
  const { request, writeId, parts } = publication;
  // A staged table is the new table but for its key, so without one the first is used as it is.
  const reused = request.key.length === 0 ? parts[0] : undefined;
  const fresh = reused ?? stagingName(writeId, 'new');
  if (!reused) await database.rows(createTable(fresh, destination.columns, request.key));
  for (const part of parts.slice(reused ? 1 : 0)) await database.rows(copyRows(request, part, fresh));
  const target = quoteName(request.table);
  const aside = destination.action === 'replace' ? `${target} TO ${quoteName(stagingName(writeId, 'old'))}, ` : '';
  await database.rows(`RENAME TABLE ${aside}${quoteName(fresh)} TO ${target}`);
}

async function fill(database: Database, { request, parts }: Publication): Promise<void> {
  const { table, mode } = request;
  const referrers = mode === 'overwrite' ? await referrersOf(database, table) : [];
  await database.rows('START TRANSACTION');
  if (mode === 'overwrite') {
    // A row that comes back must not take other tables' rows with it, so references are checked at the end instead.
    if (referrers.length > 0) await database.rows('SET foreign_key_checks = 0');
    await database.rows(`DELETE FROM ${quoteName(table)}`);
    await database.rows('SET foreign_key_checks = 1');
  }
  for (const part of parts) await database.rows(copyRows(request, part, table));
  for (const referrer of referrers) {
    const set = referrer.columns.map(({ child }) => `c.${quoteName(child)} IS NOT NULL`);
    const match = referrer.columns.map(({ child, parent }) => `p.${quoteName(parent)} = c.${quoteName(child)}`);
    const orphan = await database.value(
      `SELECT 1 FROM ${quoteName(referrer.database)}.${quoteName(referrer.table)} c WHERE ${set.join(' AND ')}
       AND NOT EXISTS (SELECT 1 FROM ${quoteName(table)} p WHERE ${match.join(' AND ')}) LIMIT 1`,
    );
    if (orphan) {
      throw new BrasaError(
        'output',
        `${database.context.label} was not overwritten: table "${referrer.table}" refers to rows that the new ` +
          "result lacks. Delete the rows that refer to them, or write with { mode: 'upsert' }.",
      );
    }
  }
  await database.rows('COMMIT').catch((error: BrasaError) => {
    const advice = 'The commit was not confirmed: the table holds either all of this write or none. Check which.';
    throw new BrasaError('output', `${error.message} ${advice}`);
  });
}

function copyRows({ schema, mode }: WriteRequest, from: string, to: string): string {
  const names = schema.map(({ name }) => name);
  const [source, target] = [quoteName(from), quoteName(to)];
  const insert = `INSERT INTO ${target} (${quoteNames(names)}) SELECT ${quoteNames(names)} FROM ${source}`;
  if (mode !== 'upsert') return insert;
  const changes = names.map(quoteName).map((name) => `${target}.${name} = ${source}.${name}`);
  return `${insert} ON DUPLICATE KEY UPDATE ${changes.join(', ')}`;
}
