import { BrasaError } from '../base/errors.js';
import type { KafkaReadOptions } from '../connectors/kafka/options.js';
import type { MysqlReadOptions } from '../connectors/mysql/options.js';
import type { CsvReadOptions, JsonReadOptions, ParquetReadOptions } from '../connectors/options.js';
import type { Engine } from '../driver/engine.js';
import { newQuery } from '../logical/query.js';
import { resolveLocation } from '../storage/location.js';
import { checkOptions, mysqlOptions } from './arguments/check.js';
import { refuseChains } from './arguments/refuse-chains.js';
import { type RowOfSchema, type Schema, schemaFields } from './arguments/schema.js';
import { DataFrame } from './data-frame.js';
import type { KafkaRow } from './types/kafka-row.js';

/** A file, a folder or a pattern, or several. */
export type Paths = string | readonly string[];

interface WithSchema<S> {
  /** The columns and their types. Given as an object, it types the frame too. */
  readonly schema?: S;
}

/** `ctx.read`. Nothing is opened until an action runs. */
export class DataFrameReader {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Reads CSV. Unless told otherwise, it expects a header and infers the separator and the types. */
  csv<const S extends Schema = Schema>(
    paths: Paths,
    options: CsvReadOptions & WithSchema<S> = {},
  ): DataFrame<RowOfSchema<S>> {
    return this.#files('csv', paths, checkOptions(options, 'read.csv'));
  }

  /** Reads Parquet. The files' columns are matched by name, and folders such as `year=2024` become columns. */
  parquet<const S extends Schema = Schema>(
    paths: Paths,
    options: ParquetReadOptions & WithSchema<S> = {},
  ): DataFrame<RowOfSchema<S>> {
    return this.#files('parquet', paths, checkOptions(options, 'read.parquet'));
  }

  /** Reads JSON objects, one on each line or all in one array. Without a schema it infers one that loses no value. */
  json<const S extends Schema = Schema>(
    paths: Paths,
    options: JsonReadOptions & WithSchema<S> = {},
  ): DataFrame<RowOfSchema<S>> {
    return this.#files('json', paths, checkOptions(options, 'read.json'));
  }

  /** Reads a MySQL or MariaDB table, or the result of a query. Workers share a table by ranges of its primary key. */
  mysql(options: MysqlReadOptions): DataFrame {
    const source = { format: 'mysql', paths: [], options: { ...mysqlOptions(options, 'read.mysql') } };
    return new DataFrame(this.#engine, newQuery({ kind: 'read', source }));
  }

  /** Reads the committed records of Kafka topics: by default, all that are there when the first action runs. */
  kafka<const Options extends KafkaReadOptions>(options: Options): DataFrame<KafkaRow<Options>> {
    const source = { format: 'kafka', paths: [], options: { ...checkOptions<object>(options, 'read.kafka') } };
    return new DataFrame(this.#engine, newQuery({ kind: 'read', source }));
  }

  /** Reads files in the format that they prove to have, or in `format`. Other options go to that format's reader. */
  load<const S extends Schema = Schema>(
    paths: Paths,
    options: WithSchema<S> & { readonly format?: string; readonly [option: string]: unknown } = {},
  ): DataFrame<RowOfSchema<S>> {
    const { format = 'auto', ...rest } = checkOptions(options, 'read.load');
    return this.#files(format, paths, rest);
  }

  #files(format: string, paths: Paths, { schema, ...rest }: WithSchema<Schema>): DataFrame {
    const resolved = [paths].flat().map((path) => resolveLocation(path));
    if (resolved.length === 0) throw new BrasaError('usage', 'The list of paths to read is empty.');
    const options = { ...rest, ...(schema !== undefined && { schema: schemaFields(schema) }) };
    return new DataFrame(this.#engine, newQuery({ kind: 'read', source: { format, paths: resolved, options } }));
  }
}

refuseChains(DataFrameReader.prototype, ['option', 'options', 'format', 'schema'], "ctx.read.csv(path, { sep: ';' })");
