import type { SchemaTree } from 'hyparquet';
import { type DataType, type Field, mapLeafTypes, NULL } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { resultTypes } from '../../kernel/result-types.js';
import { exactPath, sql } from '../../kernel/sql.js';
import type { DriverEnvironment } from '../connector.js';
import type { Footer } from './footer.js';
import { leavesOf } from './footer.js';
import { localFile } from './local-file.js';

export interface FileColumn extends Field {
  /** Whether the kernel reads it as a timestamp with a time zone. */
  readonly isZoned: boolean;
}

/** A file's top-level columns. The kernel is asked for their types, since it is the one that will read them. */
export async function describeFile(footer: Footer, environment: DriverEnvironment): Promise<FileColumn[]> {
  const { file, start, columns } = footer;
  const path = await localFile(file, async () => [[start, file.bytes]], environment);
  const query = sql`FROM read_parquet(${exactPath(path)}, hive_partitioning = false)`;
  const fields = await (await environment.kernel())
    .session((session) => resultTypes(session, query), environment.signal)
    .catch((cause: BrasaError) => {
      if (cause.code === 'cancelled') throw cause;
      throw new BrasaError('input', `${file.path} cannot be read: ${cause.message}`, { cause });
    });
  return fields.map(({ name, type }, index) => {
    const column = columns[index];
    const logical = column?.element.logical_type;
    const isZoned = type.kind === 'timestamp' && logical?.type === 'TIMESTAMP' && logical.isAdjustedToUTC;
    return { name, type: column ? withNulls(type, column) : type, isZoned };
  });
}

/** Arrow gives a column with no values a type of its own, which fits any other. The kernel calls it an integer. */
function withNulls(type: DataType, column: SchemaTree): DataType {
  const untyped = leavesOf(column).map((leaf) => leaf.logical_type?.type === 'NULL');
  return mapLeafTypes(type, (leaf) => (untyped.shift() ? NULL : leaf));
}
