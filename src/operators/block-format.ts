import { containsType, type DataType, mapLeafTypes, STRING } from '../base/data-type.js';
import { BrasaError } from '../base/errors.js';
import { columnSql } from '../functions/render-scalar.js';
import type { Attribute } from '../functions/scalar.js';
import type { Session } from '../kernel/kernel.js';
import { castSql, exactPath, type Sql, sql, text } from '../kernel/sql.js';
import type { StoredNode } from '../logical/plan.js';
import { as, noRows, selectList } from './select.js';
import type { LocalBlock } from './task.js';

/** A block is a Parquet file that is read once or twice, so dictionaries and bloom filters cost more than they save. */
export const BLOCK_OPTIONS: Sql = sql`FORMAT parquet, COMPRESSION snappy, DICTIONARY_SIZE_LIMIT 0, WRITE_BLOOM_FILTER false`;

const isInterval = (type: DataType): boolean => type.kind === 'interval';

/** Parquet would drop an interval's microseconds, so it is kept as text. */
export function blockColumns(columns: readonly Attribute[]): Sql {
  return selectList(
    columns.map((column) => {
      if (!containsType(column.type, isInterval)) return columnSql(column);
      const stored = mapLeafTypes(column.type, (leaf) => (isInterval(leaf) ? STRING : leaf));
      return as(castSql(columnSql(column), stored), column);
    }),
  );
}

export async function writeBlock(session: Session, query: Sql, path: string): Promise<void> {
  await session.run(sql`COPY (${query}) TO ${text(path)} (${BLOCK_OPTIONS})`);
}

/** The blocks' rows, in order. */
export function readBlocks(blocks: readonly LocalBlock[], columns: StoredNode['columns']): Sql {
  if (blocks.length === 0) return noRows(columns.map(({ column }) => column));
  const items = columns.map(({ column, from }) => as(castSql(columnSql(from), column.type), column));
  return sql`SELECT ${selectList(items)} FROM read_parquet(${pathList(blocks)}, hive_partitioning = false,
    explicit_cardinality = ${totalRows(blocks)})`;
}

export async function countBlockRows(session: Session, paths: readonly { readonly path: string }[]): Promise<number> {
  if (paths.length === 0) return 0;
  const [found] = await session.rows<{ n: number }>(
    sql`SELECT CAST(sum(num_rows) AS BIGINT) AS n FROM parquet_file_metadata(${pathList(paths)})`,
  );
  return found?.n ?? 0;
}

export async function checkBlockRows(session: Session, blocks: readonly LocalBlock[]): Promise<void> {
  const [written, found] = [totalRows(blocks), await countBlockRows(session, blocks)];
  if (written === found) return;
  throw new BrasaError('internal', `${written} rows were written to a shuffle, but its blocks hold ${found}.`);
}

export function totalRows(blocks: readonly { readonly rows: number }[]): number {
  return blocks.reduce((sum, block) => sum + block.rows, 0);
}

function pathList(blocks: readonly { readonly path: string }[]): Sql {
  return sql`[${blocks.map((block) => exactPath(block.path))}]`;
}
