import { join, relative, sep } from 'node:path';
import { must } from '../base/errors.js';
import type { TaskEnvironment } from '../connectors/connector.js';
import { loadConnector } from '../connectors/registry.js';
import { columnSql, scalarSql } from '../functions/render-scalar.js';
import type { Scalar } from '../functions/scalar.js';
import type { Session } from '../kernel/kernel.js';
import { identifier, type Sql, sql, text } from '../kernel/sql.js';
import { BLOCK_OPTIONS, blockColumns, totalRows } from './block-format.js';
import type { TaskBody } from './operator.js';
import type { TaskOutput, TaskRun, WrittenBlock } from './task.js';

type Written = Pick<TaskOutput, 'blocks' | 'receipt' | 'rowsOut'>;

const LEAST_GROUP_ROWS = 2048;
const MOST_GROUP_ROWS = 122_880;
const MOST_BUFFERED_ROWS = 2 ** 22;
/** The kernel counts a writer's buffers in rows. At this rate, rows of 256 bytes take an eighth of the memory. */
const MEMORY_PER_BUFFERED_ROW = 2048;

/** How many rows each thread may hold on their way to blocks. */
export function bufferedRows({ memoryBytes, threads }: TaskRun): number {
  return Math.min(Math.ceil(memoryBytes / threads / MEMORY_PER_BUFFERED_ROW), MOST_BUFFERED_ROWS);
}

/** Runs the task's query, and puts its rows where the stage wants them. */
export async function writeOutput(
  { root, output }: TaskBody,
  query: Sql,
  run: TaskRun,
  environment: TaskEnvironment,
): Promise<Written> {
  const { session } = environment;
  switch (output.kind) {
    case 'blocks': {
      const blocks = await writeBlocks(session, blockColumns(root.columns), query, output, run);
      return { blocks, rowsOut: totalRows(blocks) };
    }
    case 'sink': {
      const writer = must((await loadConnector(output.writer)).writer, 'a writer');
      const named = output.columns.map((column) => sql`${columnSql(column)} AS ${identifier(column.name)}`);
      const { rows, receipt } = await writer.write(output.settings, sql`SELECT ${named} FROM (${query})`, environment);
      return { blocks: [], receipt, rowsOut: rows };
    }
    case 'probe': {
      const rows = (await session.rows(query)).map((row) => Object.values(row));
      return { blocks: [], receipt: rows, rowsOut: rows.length };
    }
  }
}

interface CopiedFile {
  readonly filename: string;
  readonly count: number;
  readonly file_size_bytes: number;
  readonly partition_keys: ReadonlyMap<string, string> | null;
}

async function writeBlocks(
  session: Session,
  columns: Sql,
  query: Sql,
  { bucket, buckets = 1 }: { readonly bucket?: Scalar; readonly buckets?: number },
  run: TaskRun,
): Promise<WrittenBlock[]> {
  const dir = run.outputDir;
  // Every bucket's file holds a row group in the making.
  const groupRows = Math.min(Math.max(Math.floor(bufferedRows(run) / buckets), LEAST_GROUP_ROWS), MOST_GROUP_ROWS);
  const copy = bucket
    ? sql`(SELECT ${columns}, ${scalarSql(bucket)} AS b FROM (${query})) TO ${text(dir)} (PARTITION_BY (b),`
    : sql`(SELECT ${columns} FROM (${query})) TO ${text(join(dir, 'rows.parquet'))} (`;
  const files = await session.rows<CopiedFile>(
    sql`COPY ${copy} ${BLOCK_OPTIONS}, ROW_GROUP_SIZE ${groupRows}, RETURN_STATS)`,
  );
  return files
    .filter((file) => file.count > 0)
    .map((file) => ({
      bucket: Number(file.partition_keys?.get('b') ?? 0),
      file: relative(dir, file.filename).replaceAll(sep, '/'),
      rows: file.count,
      bytes: file.file_size_bytes,
    }))
    .sort((a, b) => a.bucket - b.bucket);
}
