import { parseTableName, type TablePath } from '../catalog/names.js';
import type { KafkaWriteOptions } from '../connectors/kafka/options.js';
import type { MysqlWriteOptions } from '../connectors/mysql/options.js';
import type { CsvWriteOptions, JsonWriteOptions, ParquetWriteOptions } from '../connectors/options.js';
import type { Engine } from '../driver/engine.js';
import { type SaveTableOptions, saveTable } from '../driver/tables/save-table.js';
import type { Query } from '../logical/query.js';
import { resolveLocation } from '../storage/location.js';
import { checkOptions, mysqlOptions } from './arguments/check.js';
import { refuseChains } from './arguments/refuse-chains.js';

/** `df.write`. An output appears whole or not at all. */
export class DataFrameWriter {
  readonly #engine: Engine;
  readonly #query: Query;

  /** @internal */
  constructor(engine: Engine, query: Query) {
    this.#engine = engine;
    this.#query = query;
  }

  /** Writes a folder of CSV files, each with a header. The folder must not exist, unless `mode` says otherwise. */
  csv(path: string, options: CsvWriteOptions = {}): Promise<void> {
    return this.#files('csv', path, options);
  }

  /** Writes a folder of Parquet files, compressed with Snappy unless told otherwise. */
  parquet(path: string, options: ParquetWriteOptions = {}): Promise<void> {
    return this.#files('parquet', path, options);
  }

  /** Writes a folder of JSON files, with one object on each line. */
  json(path: string, options: JsonWriteOptions = {}): Promise<void> {
    return this.#files('json', path, options);
  }

  /** Writes a MySQL or MariaDB table, and creates it if need be. Its readers see all of the new rows or none. */
  async mysql(options: MysqlWriteOptions): Promise<void> {
    const { table } = mysqlOptions(options, 'write.mysql');
    await this.#engine.write(this.#query, { format: 'mysql', target: table, options: { ...options } });
  }

  /** Sends the columns `value` and, if there, `key`, `topic`, `partition` and `headers` to Kafka, at least once. */
  async kafka(options: KafkaWriteOptions): Promise<void> {
    const { topic = '' } = checkOptions(options, 'write.kafka');
    await this.#engine.write(this.#query, { format: 'kafka', target: topic, options: { ...options } });
  }

  /** Writes a table of the catalog, and makes it if need be. An append matches columns by name. */
  async saveAsTable(name: TablePath, options: SaveTableOptions = {}): Promise<void> {
    const [table, given] = [parseTableName(name), checkOptions(options, 'write.saveAsTable')];
    await this.#engine.track(() => saveTable(this.#engine, this.#query, table, given));
  }

  async #files(format: string, path: string, options: object): Promise<void> {
    const sink = { format, target: resolveLocation(path), options: { ...checkOptions(options, `write.${format}`) } };
    await this.#engine.write(this.#query, sink);
  }
}

refuseChains(
  DataFrameWriter.prototype,
  ['mode', 'option', 'options', 'format', 'partitionBy'],
  "df.write.csv(path, { mode: 'overwrite' })",
);
