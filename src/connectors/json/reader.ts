import { BrasaError } from '../../base/errors.js';
import { sql, text } from '../../kernel/sql.js';
import { fileReader, itemsOrAny } from '../partitions/reader.js';
import { findMismatch } from './mismatch.js';
import { type JsonPart, localParts } from './parts.js';
import { type JsonScan, linesSql, rowSql } from './rows-query.js';

const MISMATCH = 'A JSON row does not fit its schema';

export const reader = fileReader<JsonScan, JsonPart>(async (scan, given, environment, folders) => {
  const parts = await localParts(given, environment);
  // A row is dropped for a mismatch in any column, so that the rows do not depend on the columns read.
  const unread = scan.row.members.filter(({ name }) => !scan.columns.some((column) => column.name === name));
  const tested = scan.mode === 'dropMalformed' && scan.isGiven ? [...scan.columns, ...unread] : scan.columns;
  const { parsed, fits, isObject, columns } = rowSql({ ...scan, columns: tested });
  const otherwise = { failFast: sql`error(${text(MISMATCH)})`, permissive: sql`true`, dropMalformed: sql`false` };
  const lines = sql`SELECT ${[...parsed, ...folders.items(parts.map(({ file }) => file))]}
    FROM ${linesSql(parts.map(({ local }) => local))}`;
  const checked = sql`SELECT *, CASE WHEN ${fits} THEN true ELSE ${otherwise[scan.mode]} END AS fits FROM (${lines})`;
  // Each value depends on the check, so that no filter can drop a row by a misread value.
  const values = columns.slice(0, scan.columns.length).map((column, index) => {
    const isRead = scan.mode === 'permissive' ? sql`${isObject} AND ${column.fits}` : sql`fits`;
    return sql`CASE WHEN ${isRead} THEN ${column.value} END AS value${index}`;
  });
  return {
    query: sql`SELECT ${itemsOrAny([...values, ...folders.names])} FROM (${checked}) WHERE fits`,
    async diagnose(error) {
      if (!error.message.includes(MISMATCH) && !error.message.includes('maximum_object_size')) return undefined;
      const found = await findMismatch(scan, parts, environment);
      return found && (scan.isGuess || !scan.isInspected) ? new BrasaError('wrong-guess', found.message) : found;
    },
  };
});
