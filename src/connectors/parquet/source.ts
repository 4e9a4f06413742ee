import { mapConcurrently } from '../../base/concurrently.js';
import { type Field, sameName, typeName } from '../../base/data-type.js';
import { BrasaError, must } from '../../base/errors.js';
import { didYouMean } from '../../base/nearest.js';
import { checkOptionNames, flagOption } from '../../base/options.js';
import { sql } from '../../kernel/sql.js';
import type { Estimate, SourceSpec } from '../../logical/source.js';
import type { DriverEnvironment, Source } from '../connector.js';
import type { StoredFile } from '../files/content.js';
import { mergeSchemas } from '../files/merge-schemas.js';
import { FILE_OPTIONS, type FileSet, type FileSource, openFileSource } from '../partitions/source.js';
import { conform } from './conform.js';
import { describeFile, type FileColumn } from './file-columns.js';
import { type Footer, readFooter } from './footer.js';
import type { Layout, ParquetScan } from './scan.js';
import { splitFile } from './splits.js';
import { PARQUET_TRAITS } from './traits.js';

/** Stands in for footers that have not been read. */
const GUESSED_VALUE_BYTES = 8;

export function openSource(spec: SourceSpec, environment: DriverEnvironment): Promise<Source> {
  checkOptionNames(spec.options, [...FILE_OPTIONS, 'mergeSchema'], 'read.parquet');
  const merges = flagOption(spec.options, 'mergeSchema') ?? true;
  return openFileSource(spec, environment, (set) => openFiles(set, merges, environment));
}

/** The first file seen with some columns, and those columns. */
interface Shape {
  readonly path: string;
  readonly fields: readonly FileColumn[];
}

/** Reads each file's footer once, when it is first needed, and describes each shape once. */
function footerCache(environment: DriverEnvironment) {
  const footers = new Map<string, { footer: Footer; shape: Shape }>();
  const shapes = new Map<string, Promise<Shape>>();
  return (files: readonly StoredFile[]) =>
    mapConcurrently(files, async (file) => {
      const known = footers.get(file.path);
      if (known) return known;
      if (environment.signal.aborted) throw new BrasaError('cancelled', 'The read was cancelled.');
      const footer = await readFooter(file);
      const shape =
        shapes.get(footer.shape) ?? describeFile(footer, environment).then((fields) => ({ path: file.path, fields }));
      shapes.set(footer.shape, shape);
      const opened = { footer, shape: await shape };
      footers.set(file.path, opened);
      return opened;
    });
}

async function openFiles(set: FileSet, merges: boolean, environment: DriverEnvironment): Promise<FileSource> {
  const { files, given } = set;
  const { timeZone } = environment;
  const open = footerCache(environment);
  const sample = await open(given ? [] : merges ? files : files.slice(0, 1));
  const schema = given ?? mergeSchemas([...new Set(sample.map(({ shape }) => shape))]);
  const groups = sample.flatMap(({ footer }) => footer.groups);
  const estimate: Estimate =
    sample.length === files.length
      ? {
          rows: groups.reduce((sum, { rows }) => sum + rows, 0),
          bytes: groups.flatMap(({ chunks }) => chunks).reduce((sum, chunk) => sum + chunk.decodedBytes, 0),
        }
      : guessSize(files, schema);
  const noticed = new Set<string>();

  return {
    schema,
    estimate,
    async plan(request, pruned) {
      const opened = await open(files.filter(({ path }) => !pruned.has(path)));
      const shapes = [...new Set(opened.map(({ shape }) => shape))];
      const columns = request.columns.map(({ name, type }) => ({ name, type }));
      const layouts = shapes.map((shape) => layoutOf(shape, columns, timeZone));
      columns.forEach(({ name }, index) => {
        if (
          !given ||
          set.isSlice ||
          noticed.has(name) ||
          !layouts[0] ||
          layouts.some((layout) => layout.columns[index])
        )
          return;
        noticed.add(name);
        const names = shapes.flatMap(({ fields }) => fields.map((field) => field.name));
        environment.notice(`No file read from ${set.label} has "${name}": read as null.${didYouMean(name, names)}`);
      });
      const splits = opened.flatMap(({ footer, shape }) => {
        const index = shapes.indexOf(shape);
        return splitFile(footer, index, must(layouts[index], 'a layout'), request);
      });
      return {
        reader: 'parquet',
        settings: { columns, layouts, timeZone } satisfies ParquetScan,
        splits,
        estimate: {
          rows: splits.reduce((sum, { part }) => sum + part.rows, 0),
          bytes: splits.reduce((sum, { bytes }) => sum + bytes, 0),
        },
      };
    },
  };
}

function guessSize(files: readonly StoredFile[], schema: readonly Field[]): Estimate {
  const bytes = PARQUET_TRAITS.expansion * files.reduce((sum, file) => sum + file.bytes, 0);
  return { rows: Math.ceil(bytes / (GUESSED_VALUE_BYTES * Math.max(1, schema.length))), bytes };
}

function layoutOf({ path, fields }: Shape, wanted: readonly Field[], timeZone: string): Layout {
  const columns = wanted.map(({ name, type }) => {
    const place = fields.findIndex((field) => sameName(field.name, name));
    const stored = fields[place];
    if (!stored) return null;
    if (conform(sql`NULL`, stored.type, type, { column: name, path: sql`NULL`, timeZone })) return { ...stored, place };
    throw new BrasaError(
      'input',
      `Column "${name}" is ${typeName(stored.type)} in ${path}, and cannot be read as ${typeName(type)}.\n` +
        'Give it that type in the schema, and cast it afterwards.',
    );
  });
  return { width: fields.length, columns };
}
