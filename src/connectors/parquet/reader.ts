import { mapConcurrently } from '../../base/concurrently.js';
import { BrasaError, must } from '../../base/errors.js';
import { codeSql } from '../../functions/render-scalar.js';
import { castSql, exactPath, NOTHING, type Sql, sql, text } from '../../kernel/sql.js';
import type { TaskEnvironment } from '../connector.js';
import { type FolderColumns, fileReader, itemsOrAny, unionAll } from '../partitions/reader.js';
import { conform } from './conform.js';
import { type ByteRange, damaged, readFooter } from './footer.js';
import { localFile } from './local-file.js';
import type { Layout, ParquetPart, ParquetScan } from './scan.js';

/** All that a task reads of one file. */
interface FileRead {
  readonly file: ParquetPart['file'];
  readonly layout: Layout;
  readonly spans: { start: number; end: number }[];
}

type LocalRead = FileRead & { readonly local: string };

export const reader = fileReader<ParquetScan, ParquetPart>(async (scan, parts, environment, folders) => {
  const reads = await mapConcurrently(byFile(scan, parts), async (read) => ({
    ...read,
    local: await localFile(read.file, () => neededRanges(read), environment),
  }));
  const runs: LocalRead[][] = [];
  for (const read of reads) {
    const run = runs.at(-1);
    if (run?.[0]?.layout === read.layout && isWhole(run[0]) && isWhole(read)) run.push(read);
    else runs.push([read]);
  }
  return {
    query: unionAll(runs.map((run) => runQuery(run, scan, folders))),
    rows: parts.reduce((sum, { rows }) => sum + rows, 0),
    diagnose: (error) => findDamage(error, reads, environment),
  };
});

function byFile({ layouts }: ParquetScan, parts: readonly ParquetPart[]): FileRead[] {
  const reads = new Map<string, FileRead>();
  for (const { file, layout, firstRow, rows } of parts) {
    const read = reads.get(file.path) ?? { file, layout: must(layouts[layout], 'a layout'), spans: [] };
    reads.set(file.path, read);
    const last = read.spans.at(-1);
    if (last?.end === firstRow) last.end += rows;
    else read.spans.push({ start: firstRow, end: firstRow + rows });
  }
  return [...reads.values()];
}

function isWhole({ file, spans }: FileRead): boolean {
  return spans[0]?.start === 0 && spans[0].end === file.rows;
}

/** The footer, and the chunks of the requested columns in the task's row groups. */
async function neededRanges({ file, layout, spans }: FileRead): Promise<ByteRange[]> {
  const footer = await readFooter(file);
  const chunks = footer.groups
    .filter(({ firstRow }) => spans.some(({ start, end }) => start <= firstRow && firstRow < end))
    .flatMap((group) => layout.columns.flatMap((column) => (column && group.chunks[column.place]?.ranges) ?? []));
  return [...chunks, [footer.start, file.bytes]];
}

/** Columns are renamed by place, so that none hides the kernel's `file_row_number` or `file_index`. */
function tableSql(run: readonly LocalRead[], span?: FileRead['spans'][number]): Sql {
  const names = Array.from({ length: must(run[0], 'a file').layout.width }, (_, place) => sql`f${place}`);
  const rows = span ? sql` WHERE file_row_number >= ${span.start} AND file_row_number < ${span.end}` : NOTHING;
  // The kernel would take every file to be as long as the first, and build a join's table from the wrong side.
  const total = run.reduce((sum, { file }) => sum + file.rows, 0);
  // Without `can_have_nan` the kernel trusts bounds that leave NaN out, and skips rows that match.
  return sql`read_parquet([${run.map(({ local }) => exactPath(local))}], hive_partitioning = false, can_have_nan = true,
    explicit_cardinality = ${total}) AS stored(${names})${rows}`;
}

function runQuery(run: readonly LocalRead[], scan: ParquetScan, folders: FolderColumns): Sql {
  const first = must(run[0], 'a file');
  const path = sql`[${run.map(({ file }) => text(file.path))}][CAST(file_index AS BIGINT) + 1]`;
  const values = scan.columns.map(({ name, type }, index) => {
    const stored = first.layout.columns[index];
    if (!stored) return sql`${castSql(sql`NULL`, type)} AS value${index}`;
    const value = stored.isZoned ? withoutZone(sql`f${stored.place}`) : sql`f${stored.place}`;
    const conformed = conform(value, stored.type, type, { column: name, path, timeZone: scan.timeZone });
    return sql`${castSql(codeSql(must(conformed, 'a conversion')), type)} AS value${index}`;
  });
  const items = itemsOrAny([...values, ...folders.items(run.map(({ file }) => file))]);
  const spans = isWhole(first) ? [undefined] : first.spans;
  return unionAll(spans.map((span) => sql`SELECT ${items} FROM ${tableSql(run, span)}`));
}

/** The kernel's cast asks a calendar about every value, which takes many times longer than reading it. */
function withoutZone(value: Sql): Sql {
  return sql`coalesce(make_timestamp(epoch_us(${value})), CAST(${value} AS TIMESTAMP))`;
}

/** The kernel seldom says which file has a damaged page, so each is read again alone. */
async function findDamage(
  error: BrasaError,
  reads: readonly LocalRead[],
  { session }: TaskEnvironment,
): Promise<BrasaError | undefined> {
  if (!['internal', 'input', 'data', 'analysis'].includes(error.code)) return undefined;
  for (const read of reads) {
    const checks = read.layout.columns.flatMap((column) => (column ? [sql`max(hash(f${column.place}))`] : []));
    for (const span of checks.length > 0 ? read.spans : []) {
      try {
        await session.run(sql`SELECT ${checks} FROM ${tableSql([read], span)}`);
      } catch (found) {
        if (!(found instanceof BrasaError) || found.code === 'cancelled') throw found;
        return damaged(read.file.path, `its data cannot be read (${found.message})`);
      }
    }
  }
  return undefined;
}
