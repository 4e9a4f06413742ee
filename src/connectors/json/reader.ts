import { mapConcurrently } from '../../base/concurrently.js';
import { BrasaError } from '../../base/errors.js';
import { sql, text } from '../../kernel/sql.js';
import { checkInput } from '../files/check-input.js';
import { fileReader, itemsOrAny } from '../partitions/reader.js';
import { findMisfit } from './misfit.js';
import { alignParts, type JsonPart, localLines } from './parts.js';
import { type JsonScan, linesSql, rowSql } from './rows-query.js';

const MISFIT = 'A JSON row does not fit its schema';

export const reader = fileReader<JsonScan, JsonPart>(async (scan, given, environment, folders) => {
  const files = new Map(given.map(({ file }) => [file.path, file]));
  await mapConcurrently([...files.values()], (file) => checkInput(file, environment.worker));
  const parts = await mapConcurrently(await alignParts(given), async (part) => ({
    ...part,
    local: await localLines(part, environment),
  }));
  // A row is dropped for a misfit in any column, so that the rows do not depend on the columns read.
  const unread = scan.row.members.filter(({ name }) => !scan.columns.some((column) => column.name === name));
  const tested = scan.mode === 'dropMalformed' && scan.isGiven ? [...scan.columns, ...unread] : scan.columns;
  const { parsed, fits, isObject, columns } = rowSql({ ...scan, columns: tested });
  const otherwise = { failFast: sql`error(${text(MISFIT)})`, permissive: sql`true`, dropMalformed: sql`false` };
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
      if (!error.message.includes(MISFIT) && !error.message.includes('maximum_object_size')) return undefined;
      for (const part of parts) {
        const found = await findMisfit(scan, part, environment.session, environment.signal);
        if (found) return scan.isGuess || !scan.isInspected ? new BrasaError('wrong-guess', found.message) : found;
      }
      return undefined;
    },
  };
});
