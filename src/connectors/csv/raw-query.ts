import { mapConcurrently } from '../../base/concurrently.js';
import type { DataType } from '../../base/data-type.js';
import { exactPath, NOTHING, type Sql, sql, text } from '../../kernel/sql.js';
import type { Scratch } from '../files/local-copy.js';
import { saveCopy } from '../files/local-copy.js';
import { type FolderColumns, itemsOrAny, NO_FOLDER_COLUMNS, unionAll } from '../partitions/reader.js';
import type { CsvFile, CsvPart } from './csv-file.js';
import { plainCopy } from './local-copy.js';
import { repairGuard } from './repair/guard.js';
import { asRepaired, repairedText } from './repair/rewrite.js';

/** The longest record that the kernel takes unless told otherwise, less a margin. */
export const KERNEL_RECORD_BYTES = 1_900_000;

export const rawColumn = (column: number): Sql => sql`t${column}`;

/**
 * A query for the text of some of the source's columns, each named by `rawColumn`. Strings are never normalized.
 * Parts must be aligned. With `numbered` they must be whole files, and the query also gives each row's `line`.
 */
export async function rawQuery(
  parts: readonly CsvPart[],
  columns: readonly { readonly index: number; readonly type?: DataType }[],
  scratch: Scratch,
  { folders = NO_FOLDER_COLUMNS, numbered = false }: { folders?: FolderColumns; numbered?: boolean } = {},
): Promise<Sql> {
  const runs: { values: Sql[]; key: string; options: Sql; guard: Sql; paths: Sql[]; files: CsvFile[] }[] = [];
  const copies = await mapConcurrently(parts, async (part) => {
    const { file } = part;
    const wanted = columns.map(({ index, type }) => {
      const isText = type?.kind === 'string';
      const position = file.positions[index] ?? -1;
      return { index, isText, position, notation: isText ? undefined : file.notations?.[position] };
    });
    const isRepaired = numbered || file.needsRepair || wanted.some(({ notation }) => notation);
    const copy = isRepaired
      ? { path: await saveCopy(repairedText(part, wanted, scratch.signal), scratch), header: true }
      : await plainCopy(part, scratch);
    return { file, wanted, isRepaired, ...copy };
  });
  for (const { file, wanted, isRepaired, path, header } of copies) {
    const values = wanted.map(({ index, position }, i) => {
      return sql`${position < 0 ? sql`CAST(NULL AS VARCHAR)` : sql`f${isRepaired ? i + 1 : position}`} AS ${rawColumn(index)}`;
    });
    if (numbered) values.push(sql`CAST(f0 AS DOUBLE) AS line`);
    const options = readOptions(isRepaired ? asRepaired(file, wanted.length) : file, header);
    const guard = file.isSurveyed || file.isVerbatim ? NOTHING : repairGuard(file, wanted);
    const key = [values, options, guard, isRepaired || file.newline].join('\n');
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

/** `new_line` is left out: given CRLF, the kernel can swallow the rows after a quoted line break with no error. */
function readOptions(file: CsvFile, header: boolean): Sql {
  const columns = Array.from({ length: file.width }, (_, position) => sql`f${position}: 'VARCHAR'`);
  const room = 2 * file.longestRecord;
  const long =
    file.longestRecord > KERNEL_RECORD_BYTES ? sql`, max_line_size = ${room}, buffer_size = ${2 * room}` : NOTHING;
  // The kernel's threads guess where records start, as our cuts do.
  return sql`columns = {${columns}}, header = ${header}, delim = ${text(file.sep)}, quote = ${text(file.quote)},
    escape = ${text(file.escape)}, nullstr = ${text(file.nullValue)}, allow_quoted_nulls = false, auto_detect = false,
    strict_mode = true, hive_partitioning = false, compression = 'none', parallel = ${!file.hasQuotedBreaks}${long}`;
}
