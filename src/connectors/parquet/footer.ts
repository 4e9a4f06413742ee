import type { ColumnMetaData, FileMetaData, SchemaElement, SchemaTree } from 'hyparquet';
import { parquetMetadata, parquetSchema } from 'hyparquet/src/metadata.js';
import { BrasaError, messageOf } from '../../base/errors.js';
import { KB, MB } from '../../base/size.js';
import { readRange } from '../../storage/read-range.js';
import type { StoredFile } from '../files/content.js';
import { STATISTICS_PARSERS, type Statistics, statisticsOf } from './statistics.js';

export const MAGIC = 'PAR1';
/** The footer's length, then the magic. */
const TRAILER_BYTES = 8;
const FIRST_READ_BYTES = 32 * KB;
const MAX_FOOTER_BYTES = 512 * MB;
const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI', 'ZSTD', 'LZ4_RAW'];

export type ByteRange = readonly [start: number, end: number];

/** One top-level column of one row group. */
export interface Chunk {
  /** One for each leaf of the column. */
  readonly ranges: readonly ByteRange[];
  /** Roughly, in memory. */
  readonly decodedBytes: number;
  readonly statistics: Statistics | undefined;
}

export interface RowGroup {
  readonly firstRow: number;
  readonly rows: number;
  readonly chunks: readonly Chunk[];
}

export interface Footer {
  readonly file: StoredFile;
  /** Where the footer lies. */
  readonly start: number;
  /** The same for two files only if their columns are. */
  readonly shape: string;
  /** The top-level columns. */
  readonly columns: readonly SchemaTree[];
  readonly groups: readonly RowGroup[];
}

export function damaged(path: string, problem: string): BrasaError {
  const message = `${path} is not a whole Parquet file: ${problem}.\nWrite or copy it again, or move it away.`;
  return new BrasaError('input', message, { detail: { path } });
}

/** Costs one ranged read, or two if the footer is long. */
export async function readFooter({ path, bytes }: StoredFile): Promise<Footer> {
  let tail = await readRange(path, Math.max(0, bytes - FIRST_READ_BYTES), bytes);
  const magic = tail.subarray(-MAGIC.length).toString('latin1');
  if (magic === 'PARE') throw new BrasaError('input', `${path} is encrypted. Brasa reads only plain Parquet.`);
  if (magic !== MAGIC || tail.length < MAGIC.length + TRAILER_BYTES) {
    throw damaged(path, bytes === 0 ? 'it is empty' : 'it has no footer, so it was cut short or is of another format');
  }
  const length = tail.readUInt32LE(tail.length - TRAILER_BYTES) + TRAILER_BYTES;
  const start = bytes - length;
  if (start < MAGIC.length || length > MAX_FOOTER_BYTES) throw damaged(path, 'its footer has an impossible length');
  if (length > tail.length) tail = await readRange(path, start, bytes);
  try {
    const metadata = parquetMetadata(tail, { parsers: STATISTICS_PARSERS, geoparquet: false });
    const columns = parquetSchema(metadata).children;
    const groups = groupsOf(metadata, columns, path, start);
    return { file: { path, bytes }, start, shape: JSON.stringify(metadata.schema.slice(1)), columns, groups };
  } catch (error) {
    throw error instanceof BrasaError ? error : damaged(path, `its footer cannot be read (${messageOf(error)})`);
  }
}

export function leavesOf({ element, children }: SchemaTree): SchemaElement[] {
  return children.length > 0 ? children.flatMap(leavesOf) : [element];
}

function groupsOf(metadata: FileMetaData, columns: readonly SchemaTree[], path: string, end: number): RowGroup[] {
  const leafCounts = columns.map((column) => leavesOf(column).length);
  const groups: RowGroup[] = [];
  let firstRow = 0;
  for (const group of metadata.row_groups) {
    const rows = Number(group.num_rows);
    if (rows === 0) continue;
    const leaves = group.columns.flatMap(({ meta_data }) => meta_data ?? []);
    const unknown = leaves.find(({ codec }) => !CODECS.includes(codec));
    if (unknown) {
      throw new BrasaError(
        'input',
        `${path} is compressed with ${unknown.codec}, which Brasa cannot read. Write it again with Snappy, zstd or gzip.`,
      );
    }
    if (leaves.some((leaf) => rangeOf(leaf)[0] >= end)) throw damaged(path, 'its footer names data that it lacks');
    const chunks = columns.map(({ element, children }, index): Chunk => {
      const own = leaves.splice(0, leafCounts[index]);
      const isFlat = children.length === 0 && element.repetition_type !== 'REPEATED';
      return {
        ranges: own.map(rangeOf),
        decodedBytes: own.reduce((sum, leaf) => sum + decodedBytes(leaf), 0),
        statistics: isFlat && own[0] ? statisticsOf(own[0], element) : undefined,
      };
    });
    groups.push({ firstRow, rows, chunks });
    firstRow += rows;
  }
  return groups;
}

function rangeOf(leaf: ColumnMetaData): ByteRange {
  const start = Number(leaf.dictionary_page_offset || leaf.data_page_offset);
  return [start, start + Number(leaf.total_compressed_size)];
}

const VALUE_BYTES: Readonly<Record<string, number>> = { BOOLEAN: 1, INT32: 4, FLOAT: 4, BYTE_ARRAY: 16 };

/** A dictionary makes a column look far smaller than it is once read. */
function decodedBytes(leaf: ColumnMetaData): number {
  const text = Number(leaf.size_statistics?.unencoded_byte_array_data_bytes ?? 0);
  return Math.max(Number(leaf.total_uncompressed_size), Number(leaf.num_values) * (VALUE_BYTES[leaf.type] ?? 8), text);
}
