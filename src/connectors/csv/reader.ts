import { identifier, sql } from '../../kernel/sql.js';
import { checkInput } from '../files/check-input.js';
import { mapConcurrently } from '../files/concurrently.js';
import { fileReader } from '../partitions/reader.js';
import type { CsvPart } from './csv-file.js';
import { diagnose, misfitSql } from './diagnose.js';
import { rawColumn, rawQuery } from './raw-query.js';
import type { CsvScan } from './scan.js';
import { alignParts } from './splits.js';
import { looseCast, typedValue } from './values.js';

/** Reads every value as text and converts it under a guard, since the kernel's own conversion rounds in silence. */
export const reader = fileReader<CsvScan, CsvPart>(async (scan, given, environment, folders) => {
  const { columns, format } = scan;
  const files = new Map(given.map(({ file }) => [file.path, file]));
  await mapConcurrently([...files.values()], (file) => checkInput(file, environment.worker));
  const parts = await alignParts(given);
  const indexes = [...new Set(columns.map(({ index }) => index))];
  const raw = await rawQuery(parts, indexes, format.nullValue, environment, folders);

  const casts = columns.map(({ index, type }, i) => sql`${looseCast(rawColumn(index), type)} AS q${i}`);
  const values = columns.map((column, i) => {
    const value = rawColumn(column.index);
    return sql`${typedValue(value, sql`q${i}`, column, format, misfitSql(scan, i, value))} AS ${identifier(column.name)}`;
  });
  // A user's column may be named like one of ours, since the subquery's columns win over aliases.
  const query =
    columns.length === 0 ? raw : sql`SELECT ${[...values, ...folders.names]} FROM (SELECT *, ${casts} FROM (${raw}))`;
  return { query, diagnose: (error) => diagnose(error, scan, parts, environment.signal) };
});
