import { type Field, sameName } from '../../base/data-type.js';
import { BrasaError, must } from '../../base/errors.js';
import { didYouMean } from '../../base/nearest.js';
import type { Database } from './database.js';
import { fittingColumns, MADE_BY_BRASA, tableComment } from './new-table.js';
import { describeTable, hasTriggers, referrersOf, type Table, type TableColumn } from './table.js';

export const MODES = ['error', 'ignore', 'append', 'overwrite', 'upsert'] as const;

/** A write as the user asked for it. `key` is spelt as the schema is. */
export interface WriteRequest {
  readonly table: string;
  readonly mode: (typeof MODES)[number];
  readonly key: readonly string[];
  readonly schema: readonly Field[];
}

export interface Destination {
  /** `fill` changes the rows of the table that is there. The others put a new table under its name. */
  readonly action: 'create' | 'replace' | 'fill';
  /** One for each of the schema's. */
  readonly columns: readonly TableColumn[];
  /** The columns that tell rows apart, which must not be null. */
  readonly key: readonly string[];
}

/** How the write meets the table as it is now. Gives nothing if there is nothing to do. */
export async function chooseDestination(database: Database, request: WriteRequest): Promise<Destination | undefined> {
  const { mode, key, schema } = request;
  const refuse = (reason: string): never => {
    throw new BrasaError('output', `${database.context.label} ${reason}`);
  };
  const table = await describeTable(database, request.table);
  if (!table) {
    if (mode === 'upsert' && key.length === 0)
      refuse("does not exist. Name the columns that identify a row, as in { key: ['id'] }, to create it.");
    return { action: 'create', columns: await fittingColumns(database, schema, key), key };
  }
  if (mode === 'ignore') return undefined;
  if (mode === 'error') refuse("exists already. Write with { mode: 'overwrite' }, 'append', 'upsert' or 'ignore'.");
  if (!table.transactional)
    refuse('is a view, or has an engine without transactions, so it cannot change in one step. Use an InnoDB table.');

  const columnOf = ({ name }: Field): TableColumn | undefined => table.columns.find((c) => sameName(c.name, name));
  const missing = schema.find((field) => !columnOf(field));
  if (mode === 'overwrite') {
    const columns = await fittingColumns(database, schema, key);
    const outdated = table.comment.startsWith(MADE_BY_BRASA) && table.comment !== tableComment(columns);
    if ((missing || outdated) && (await isReplaceable(database, request, table)))
      return { action: 'replace', columns, key };
  }
  if (missing) {
    const names = table.columns.map(({ name }) => name);
    refuse(`has no column "${missing.name}".${didYouMean(missing.name, names)} Add it, or rename or drop the frame's.`);
  }

  const written = (name: string): string[] => schema.filter((f) => sameName(f.name, name)).map((f) => f.name);
  const unique = table.indexes
    .filter((index) => index.unique && index.columns.every((name) => written(name).length > 0))
    .map((index) => index.columns.flatMap(written));
  const chosen = key.length > 0 ? unique.find((columns) => sameColumns(columns, key)) : unique[0];
  if (!chosen && (mode === 'upsert' || key.length > 0))
    refuse(`has no primary or unique key on ${key.join(', ') || "the frame's columns"}. Add one to the table.`);
  return {
    action: 'fill',
    columns: schema.map((field) => ({ name: field.name, type: must(columnOf(field), 'a column').type })),
    key: mode === 'upsert' ? must(chosen, 'a key') : key,
  };
}

/** Whether a new table would lack nothing that this one has. */
async function isReplaceable(database: Database, request: WriteRequest, { indexes }: Table): Promise<boolean> {
  if (!indexes.every(({ name, columns }) => name === 'PRIMARY' && sameColumns(columns, request.key))) return false;
  if (await hasTriggers(database, request.table)) return false;
  const outgoing = `SELECT 1 FROM information_schema.REFERENTIAL_CONSTRAINTS
    WHERE CONSTRAINT_SCHEMA = DATABASE() AND TABLE_NAME = ?`;
  if (await database.value(outgoing, [request.table])) return false;
  return (await referrersOf(database, request.table)).length === 0;
}

function sameColumns(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name) => b.some((other) => sameName(name, other)));
}
