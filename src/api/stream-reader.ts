import type { FolderStreamOptions } from '../connectors/files/folder-stream.js';
import type { KafkaStreamOptions } from '../connectors/kafka/options.js';
import type { CsvReadOptions, FileReadOptions, ParquetReadOptions, ReadMode } from '../connectors/options.js';
import type { RateOptions } from '../connectors/rate/connector.js';
import { capabilitiesOf } from '../connectors/registry.js';
import { MALFORMED } from '../connectors/stream-source.js';
import type { Engine } from '../driver/engine.js';
import { newQuery } from '../logical/query.js';
import { resolveLocation } from '../storage/location.js';
import { checkOptions } from './arguments/check.js';
import { refuseChains } from './arguments/refuse-chains.js';
import { type RowOfSchema, type Schema, schemaFields } from './arguments/schema.js';
import { DataFrame } from './data-frame.js';
import type { KafkaRow } from './types/kafka-row.js';

export interface StreamReadOptions {
  /** Whether a malformed JSON value or CSV row goes on with nulls, as in Spark. Default: it is counted and passed over. */
  readonly keepMalformed?: boolean;
}

export interface CsvStreamOptions extends Omit<CsvReadOptions, 'mode' | 'rejects'>, StreamReadOptions {
  /** Default: `dropMalformed`, or with `keepMalformed`, `permissive`. With `failFast` a malformed row fails the stream. */
  readonly mode?: ReadMode;
  /** A folder in which each batch that has malformed rows saves them, with their files, lines and reasons. */
  readonly rejects?: string;
}

type FolderOptions<S> = FolderStreamOptions & { readonly schema: S };

/** `ctx.readStream`. Its frames have no end, and are run by `writeStream`. */
export class DataStreamReader {
  readonly #engine: Engine;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Follows a folder of files with one JSON object on each line. Move each file in once it is whole. */
  json<const S extends Schema>(
    folder: string,
    options: FileReadOptions & StreamReadOptions & FolderOptions<S>,
  ): DataFrame<RowOfSchema<S>> {
    return this.load({ ...checkOptions(options ?? {}, 'readStream.json'), format: 'json', path: folder });
  }

  /** Follows a folder of CSV files. */
  csv<const S extends Schema>(folder: string, options: CsvStreamOptions & FolderOptions<S>): DataFrame<RowOfSchema<S>> {
    return this.load({ ...checkOptions(options ?? {}, 'readStream.csv'), format: 'csv', path: folder });
  }

  /** Follows a folder of Parquet files. */
  parquet<const S extends Schema>(
    folder: string,
    options: ParquetReadOptions & StreamReadOptions & FolderOptions<S>,
  ): DataFrame<RowOfSchema<S>> {
    return this.load({ ...checkOptions(options ?? {}, 'readStream.parquet'), format: 'parquet', path: folder });
  }

  /** Follows the committed records of Kafka topics: by default, those that arrive from now on. */
  kafka<const Options extends KafkaStreamOptions & StreamReadOptions>(options: Options): DataFrame<KafkaRow<Options>> {
    return this.load({ ...checkOptions<object>(options, 'readStream.kafka'), format: 'kafka' });
  }

  /** Counts up from 0 at a steady rate, for trying things out. */
  rate(options: RateOptions = {}): DataFrame<{ timestamp: Date; value: number }> {
    return this.load({ ...checkOptions(options, 'readStream.rate'), format: 'rate' });
  }

  /** Reads the source that `format` names. Other options go to that source. */
  load(options: StreamReadOptions & { readonly format: string; readonly [option: string]: unknown }): DataFrame {
    const { format, path, schema, keepMalformed = false, ...rest } = checkOptions(options, 'readStream.load');
    const paths = 'path' in options ? [resolveLocation(path as string)] : [];
    const given = schema !== undefined && { schema: schemaFields(schema as Schema) };
    const { malformedRows } = capabilitiesOf(format);
    const lenient = malformedRows === 'rejected' && {
      mode: rest.mode ?? (keepMalformed ? 'permissive' : 'dropMalformed'),
    };
    const source = { format, paths, options: { ...rest, ...given, ...lenient } };
    const read = newQuery({ kind: 'read', source, stream: { keepsMalformed: keepMalformed } });
    const frame: DataFrame = new DataFrame(this.#engine, read);
    return malformedRows === 'marked' ? frame.drop(MALFORMED) : frame;
  }
}

refuseChains(
  DataStreamReader.prototype,
  ['option', 'options', 'format', 'schema'],
  'ctx.readStream.json(folder, { schema })',
);
