import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { BrasaError } from '../../base/errors.js';
import { exactPath, NOTHING, type Sql, sql, text } from '../../kernel/sql.js';
import { type FolderColumns, itemsOrAny, NO_FOLDER_COLUMNS, unionAll } from '../partitions/reader.js';
import { explained } from '../storage/local-error.js';
import { storageFor } from '../storage/storage.js';
import type { CsvFile, CsvPart } from './csv-file.js';
import { isWhole } from './splits.js';

/** The longest record that the kernel takes unless told otherwise, less a margin. */
export const KERNEL_RECORD_BYTES = 1_900_000;

export interface Scratch {
  readonly scratchDir: string;
  readonly signal: AbortSignal;
}

export const rawColumn = (column: number): Sql => sql`t${column}`;

/** A query for the text of some of the source's columns, each named by `rawColumn`. Parts must be aligned. */
export async function rawQuery(
  parts: readonly CsvPart[],
  columns: readonly number[],
  nullValue: string,
  scratch: Scratch,
  folders: FolderColumns = NO_FOLDER_COLUMNS,
): Promise<Sql> {
  const runs: { values: Sql[]; key: string; options: Sql; paths: Sql[]; files: CsvFile[] }[] = [];
  for (const part of parts) {
    const { file } = part;
    const { path, header } = await localCopy(part, scratch);
    const values = columns.map((column) => {
      const place = file.places[column] ?? -1;
      return sql`${place < 0 ? sql`CAST(NULL AS VARCHAR)` : sql`f${place}`} AS ${rawColumn(column)}`;
    });
    const options = readOptions(file, header, nullValue);
    const key = [values, options, file.newline].join('\n');
    if (runs.at(-1)?.key !== key) runs.push({ values, key, options, paths: [], files: [] });
    runs.at(-1)?.paths.push(exactPath(path));
    runs.at(-1)?.files.push(file);
  }
  return unionAll(
    runs.map(({ values, paths, options, files }) => {
      return sql`SELECT ${itemsOrAny([...values, ...folders.items(files)])} FROM read_csv([${paths}], ${options})`;
    }),
  );
}

/** `new_line` is left out: given CRLF, the kernel can swallow the rows after a quoted line break with no error. */
function readOptions(file: CsvFile, header: boolean, nullValue: string): Sql {
  const columns = Array.from({ length: file.width }, (_, place) => sql`f${place}: 'VARCHAR'`);
  const room = 2 * file.longestRecord;
  const long =
    file.longestRecord > KERNEL_RECORD_BYTES ? sql`, max_line_size = ${room}, buffer_size = ${2 * room}` : NOTHING;
  // The kernel's threads guess where records start, as our cuts do.
  return sql`columns = {${columns}}, header = ${header}, delim = ${text(file.sep)}, quote = ${text(file.quote)},
    escape = ${text(file.escape)}, nullstr = ${text(nullValue)}, allow_quoted_nulls = false, auto_detect = false,
    strict_mode = true, hive_partitioning = false, compression = 'none', parallel = ${!file.hasQuotedBreaks}${long}`;
}

/** The kernel reads only whole local files. Any other part is copied, under a first line that shows the line end. */
async function localCopy(part: CsvPart, { scratchDir, signal }: Scratch): Promise<{ path: string; header: boolean }> {
  const { file, start, end } = part;
  const storage = await storageFor(file.path);
  const inPlace = isWhole(part) && file.firstLine !== 'other' ? storage.localPath(file.path) : undefined;
  // In a pattern the kernel takes a backslash for a folder's end.
  if (inPlace && !(/[*?[]/.test(inPlace) && inPlace.includes('\\'))) {
    return { path: inPlace, header: file.firstLine === 'header' };
  }

  async function* content(): AsyncGenerator<string | Buffer> {
    yield Array(file.width).fill('h').join(file.sep) + file.newline;
    let copied = 0;
    for await (const chunk of storage.read(file.path, start, end)) {
      if (signal.aborted) throw new BrasaError('cancelled', 'The read was cancelled.');
      copied += chunk.length;
      yield chunk;
    }
    if (copied < end - start)
      throw new BrasaError('input', `${file.path} shrank while it was read. Run the job again.`);
  }
  const path = join(scratchDir, `${randomUUID()}.csv`);
  await explained('write', path, () => writeFile(path, content()));
  return { path, header: true };
}
