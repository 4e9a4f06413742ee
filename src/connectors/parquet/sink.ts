import { containsType, type DataType, type Field, typeName } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { checkChoice, checkOptionNames } from '../../base/options.js';
import { identifier, type Sql, sql, text, typeSql } from '../../kernel/sql.js';
import type { DriverEnvironment, Sink, SinkSpec } from '../connector.js';
import { type FileFormat, fileWriter, openFileSink, SINK_OPTIONS } from '../files/file-sink.js';

/** As Spark names its files. */
const EXTENSIONS = { snappy: '.snappy', zstd: '.zstd', gzip: '.gz', none: '', uncompressed: '' };
type Codec = keyof typeof EXTENSIONS;

const parquet: FileFormat<{ readonly codec: Codec }> = {
  name: 'parquet',
  extension: ({ codec }) => `${EXTENSIONS[codec]}.parquet`,
  async writeFile(query, path, { codec }, session, columns) {
    const values = columns.map((field) => sql`${storedValue(field)} AS ${identifier(field.name)}`);
    const [result] = await session.rows<{ Count: number }>(
      sql`COPY (SELECT ${values} FROM (${query})) TO ${text(path)}
        (FORMAT parquet, COMPRESSION ${text(codec === 'none' ? 'uncompressed' : codec)}, USE_TMP_FILE false)`,
    );
    return result?.Count ?? 0;
  },
};

export const writer = fileWriter(parquet);

export async function openSink(
  spec: SinkSpec,
  schema: readonly Field[],
  environment: DriverEnvironment,
): Promise<Sink | undefined> {
  checkOptionNames(spec.options, [...SINK_OPTIONS, 'compression'], 'write.parquet');
  const codecs = Object.keys(EXTENSIONS) as Codec[];
  const codec = checkChoice(spec.options.compression ?? 'snappy', codecs, 'The Parquet compression');
  const unfit = schema.find(({ type }) => containsType(type, ({ kind }) => kind === 'interval'));
  if (unfit) {
    throw new BrasaError(
      'analysis',
      `Parquet would lose the microseconds of column "${unfit.name}", of type ${typeName(unfit.type)}. Cast it to text.`,
    );
  }
  return openFileSink(parquet, { codec }, { spec, schema, environment });
}

/** Timestamps are marked as UTC, or Spark would take them for readings of a local clock. */
function storedValue({ name, type }: Field): Sql {
  const value = identifier(name);
  const cast = sql`CAST(${value} AS ${zonedType(type)})`;
  // The cast is slow, and is left only the infinities.
  return type.kind === 'timestamp' ? sql`coalesce(make_timestamptz(epoch_us(${value})), ${cast})` : cast;
}

function zonedType(type: DataType): Sql {
  switch (type.kind) {
    case 'timestamp':
      return sql`TIMESTAMPTZ`;
    case 'array':
      return sql`${zonedType(type.element)}[]`;
    case 'map':
      return sql`MAP(${zonedType(type.key)}, ${zonedType(type.value)})`;
    case 'struct':
      return sql`STRUCT(${type.fields.map((field) => sql`${identifier(field.name)} ${zonedType(field.type)}`)})`;
    default:
      return typeSql(type);
  }
}
