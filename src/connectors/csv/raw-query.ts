import { mapConcurrently } from '../../base/concurrently.js';
import { exactPath, joinSql, NOTHING, type Sql, sql, text } from '../../kernel/sql.js';
import { type FolderColumns, itemsOrAny, NO_FOLDER_COLUMNS, unionAll } from '../partitions/reader.js';
import type { CsvFile, CsvPart } from './csv-file.js';
import { plainCopy, type Scratch, tidyCopy } from './local-copy.js';

/** The longest record that the kernel takes unless told otherwise, less a margin. */
export const KERNEL_RECORD_BYTES = 1_900_000;

/** The error of a query that met a row which may need tidying. */
export const UNTIDY = 'A CSV row may be empty or padded';

export interface RawColumn {
  /** Its place in the source's schema. */
  readonly index: number;
  /** Text is never respelled. */
  readonly isText: boolean;
}

export const rawColumn = (column: number): Sql => sql`t${column}`;

/**
 * A query for the text of some of the source's columns, each named by `rawColumn`. Parts must be aligned.
 * With `numbered` they must be whole files, and the query also gives each row's `line`.
 */
export async function rawQuery(
  parts: readonly CsvPart[],
  columns: readonly RawColumn[],
  scratch: Scratch,
  { folders = NO_FOLDER_COLUMNS, numbered = false }: { folders?: FolderColumns; numbered?: boolean } = {},
): Promise<Sql> {
  const runs: { values: Sql[]; key: string; options: Sql; guard: Sql; paths: Sql[]; files: CsvFile[] }[] = [];
  const copies = await mapConcurrently(parts, async (part) => {
    const { file } = part;
    const wanted = columns.map(({ index, isText }) => {
      const place = file.places[index] ?? -1;
      return { index, isText, place, spelling: isText ? undefined : file.spellings?.[place] };
    });
    const tidies = numbered || file.isUntidy || wanted.some(({ spelling }) => spelling);
    const copy = tidies
      ? { path: await tidyCopy(part, wanted, scratch), header: true }
      : await plainCopy(part, scratch);
    return { file, wanted, tidies, ...copy };
  });
  for (const { file, wanted, tidies, path, header } of copies) {
    const values = wanted.map(({ index, place }, i) => {
      return sql`${place < 0 ? sql`CAST(NULL AS VARCHAR)` : sql`f${tidies ? i + 1 : place}`} AS ${rawColumn(index)}`;
    });
    if (numbered) values.push(sql`CAST(f0 AS DOUBLE) AS line`);
    const options = readOptions(tidies ? tidied(file, wanted.length) : file, header);
    const guard = file.isSurveyed || file.isVerbatim ? NOTHING : tidinessGuard(file, wanted);
    const key = [values, options, guard, tidies || file.newline].join('\n');
    if (runs.at(-1)?.key !== key) runs.push({ values, key, options, guard, paths: [], files: [] });
    runs.at(-1)?.paths.push(exactPath(path));
    runs.at(-1)?.files.push(file);
  }
  return unionAll(
    runs.map(({ values, paths, options, guard, files }) => {
      return sql`SELECT ${itemsOrAny([...values, ...folders.items(files)])} FROM read_csv([${paths}], ${options})${guard}`;
    }),
  );
}

function tidied(file: CsvFile, columns: number): CsvFile {
  // A byte of Windows-1252 takes up to three in UTF-8.
  const longestRecord = 3 * file.longestRecord + 16 * (columns + 1);
  return { ...file, sep: ',', quote: '"', escape: '"', nullValue: '', width: columns + 1, longestRecord };
}

/** Fails on what the kernel reads with no complaint: a row of bare separators, or spaces around a text. */
function tidinessGuard(file: CsvFile, wanted: readonly { place: number; isText: boolean }[]): Sql {
  const present = wanted.filter(({ place }) => place >= 0);
  const places = new Set(present.map(({ place }) => place));
  const witnesses =
    file.witnesses.length > 0 ? file.witnesses : Array.from({ length: file.width }, (_, place) => place);
  if (places.size < 2 || file.witnesses.length === 0) for (const place of witnesses) places.add(place);
  else if (!witnesses.some((place) => places.has(place))) places.add(witnesses[0] ?? 0);
  const empties = [...places].map((place) => sql`(f${place} IS NULL OR f${place} < '!')`);
  const isEmpty = file.width > 1 ? joinSql(empties, sql` AND `) : sql`starts_with(f0, ' ')`;
  const texts = present.flatMap(({ place, isText }) => (isText ? sql`f${place}` : []));
  const padded = texts.map((value) => sql`starts_with(${value}, ' ') OR ends_with(${value}, ' ')`);
  // A cheaper test passes nearly every row first.
  const usual = texts.map((value) => sql`${value} >= '!' AND NOT ends_with(${value}, ' ')`);
  const shortcut = usual.length > 0 ? sql`WHEN ${joinSql(usual, sql` AND `)} THEN true` : NOTHING;
  return sql` WHERE CASE ${shortcut} WHEN ${joinSql([sql`(${isEmpty})`, ...padded], sql` OR `)}
    THEN error(${text(UNTIDY)}) ELSE true END`;
}

/** `new_line` is left out: given CRLF, the kernel can swallow the rows after a quoted line break with no error. */
function readOptions(file: CsvFile, header: boolean): Sql {
  const columns = Array.from({ length: file.width }, (_, place) => sql`f${place}: 'VARCHAR'`);
  const room = 2 * file.longestRecord;
  const long =
    file.longestRecord > KERNEL_RECORD_BYTES ? sql`, max_line_size = ${room}, buffer_size = ${2 * room}` : NOTHING;
  // The kernel's threads guess where records start, as our cuts do.
  return sql`columns = {${columns}}, header = ${header}, delim = ${text(file.sep)}, quote = ${text(file.quote)},
    escape = ${text(file.escape)}, nullstr = ${text(file.nullValue)}, allow_quoted_nulls = false, auto_detect = false,
    strict_mode = true, hive_partitioning = false, compression = 'none', parallel = ${!file.hasQuotedBreaks}${long}`;
}
