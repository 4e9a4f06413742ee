import { mapConcurrently } from '../../base/concurrently.js';
import { type Field, isNested, STRING, sameName, typeName } from '../../base/data-type.js';
import { BrasaError, must } from '../../base/errors.js';
import { KB } from '../../base/size.js';
import type { Estimate, SourceSpec } from '../../logical/source.js';
import type { DriverEnvironment, Source } from '../connector.js';
import { reportRejects } from '../files/rejects.js';
import { type FileSet, type FileSource, openFileSource } from '../partitions/source.js';
import { partBytes, textBytes } from './csv-file.js';
import { type Head, readHead } from './head.js';
import { malformedRows } from './malformed.js';
import { matchColumns } from './match-columns.js';
import type { CsvScan } from './scan.js';
import { type CsvReadSettings, csvReadSettings, type ValueFormat } from './settings.js';
import { splitFile } from './splits.js';
import { isGuessed, scansCleanly, surveyTypes } from './survey.js';
import { doubtAbout, noticeOf, type Reading, type Study, sampledColumns, studyFiles, surveyFiles } from './table.js';
import type { CsvColumn } from './values.js';

/** Shared among the files, each of which gives at least `LEAST_SAMPLE_BYTES`. */
const SAMPLE_BYTES = 256 * KB;
const LEAST_SAMPLE_BYTES = 4 * KB;

interface Table {
  readonly label: string;
  studies(): Promise<readonly Study[]>;
  readonly columns: readonly CsvColumn[];
  readonly format: ValueFormat;
  readonly estimate: Estimate;
  readonly reading: Reading;
  readonly isSlice?: boolean;
  /** Says what was skipped or guessed, unless that has been said. */
  tell(studies: readonly Study[], columns: readonly CsvColumn[]): void;
}

export async function openSource(spec: SourceSpec, environment: DriverEnvironment): Promise<Source> {
  const settings = csvReadSettings(spec.options, environment.timeZone);
  return openFileSource(spec, environment, (set) => openFiles(set, settings, environment));
}

async function openFiles(set: FileSet, settings: CsvReadSettings, environment: DriverEnvironment): Promise<FileSource> {
  const { label, given } = set;
  const { signal } = environment;
  if (given) refuseNested(given);
  const inputs = set.files.filter(({ path }) => path !== settings.rejects);
  const bytes = Math.max(LEAST_SAMPLE_BYTES, Math.ceil(SAMPLE_BYTES / inputs.length));
  const heads = (await mapConcurrently(inputs, (input) => readHead(input, settings, bytes, signal))).flatMap(
    (head) => head ?? [],
  );
  if (heads.length === 0 && !given) {
    throw new BrasaError(
      'input',
      `${label} is empty, so its columns are unknown. Give a schema to read it as no rows.`,
    );
  }
  const { names, files } = matchColumns(heads, given, environment.notice, set.isSlice);
  const asText = settings.inferSchema ? undefined : names.map((name) => ({ name, type: STRING }));
  const reading = { names, given: given ?? asText, settings, signal };
  const studies = await studyFiles(heads, files, reading);
  const { nullValue, date, timestamp, timeZone } = settings;
  let told: string | undefined;
  const table: Table = {
    label,
    reading,
    isSlice: set.isSlice,
    studies: async () => studies,
    columns: sampledColumns(studies, reading),
    format: { nullValue, date, timestamp, timeZone },
    estimate: estimateOf(heads),
    tell(known, columns) {
      const line = noticeOf(known, columns);
      if (line && line !== told) environment.notice(line);
      told = line;
    },
  };
  if (settings.mode === 'failFast') return sourceOf(table, false, environment);

  const settled = await settle(table, environment);
  const surveyed = (await settled.studies()).map(({ file }) => file);
  const malformed = malformedRows(surveyed, settled.columns, table.format, environment);
  await reportRejects(malformed, { ...settings, label }, environment);
  return sourceOf(settled, true, environment);
}

function refuseNested(fields: readonly Field[]): void {
  const nested = fields.find(({ type }) => isNested(type));
  if (!nested) return;
  throw new BrasaError(
    'usage',
    `CSV cannot hold column "${nested.name}" as ${typeName(nested.type)}. Read it as string.`,
  );
}

function estimateOf(heads: readonly Head[]): Estimate {
  let [rows, bytes] = [0, 0];
  for (const { file, rows: sample, rowBytes } of heads) {
    const data = Math.max(rowBytes, textBytes(file));
    bytes += data;
    rows += sample.length > 0 ? Math.round((sample.length * data) / rowBytes) : Math.ceil(data / LEAST_SAMPLE_BYTES);
  }
  return { rows, bytes };
}

function sourceOf(table: Table, isSettled: boolean, environment: DriverEnvironment): FileSource {
  const { label, columns, format, estimate } = table;
  const { mode } = table.reading.settings;
  const indexed = columns.map((column, index) => ({ ...column, index }));
  const checked = indexed.filter(
    ({ origin, type }) => mode === 'dropMalformed' && origin === 'given' && type.kind !== 'string',
  );
  const source: FileSource = {
    estimate,
    schema: columns.map(({ name, type }) => ({ name, type })),
    async plan(request, pruned) {
      const wanted = request.columns.map(({ name }) =>
        must(
          indexed.find((column) => sameName(column.name, name)),
          `a column "${name}" in ${label}`,
        ),
      );
      const all = await table.studies();
      table.tell(all, columns);
      const studies = all.filter(({ file }) => !pruned.has(file.path));
      for (const study of studies) {
        const doubt = wanted.map((column) => doubtAbout(study, column, column.index)).find(Boolean);
        if (doubt) throw doubt;
      }
      const settings: CsvScan = { label, columns: wanted, checked, format, isSettled, mode, isSlice: table.isSlice };
      const parts = await mapConcurrently(studies, ({ file }) =>
        splitFile(file, request.splitBytes, environment.signal),
      );
      return { reader: 'csv', settings, splits: parts.flat().map((part) => ({ bytes: partBytes(part), part })) };
    },
  };
  if (isSettled) return source;
  const confirmed = new Set<CsvColumn>();
  return {
    ...source,
    settle: async () => sourceOf(await settle(table, environment), true, environment),
    async confirm(names) {
      const isNamed = (column: CsvColumn): boolean => names.some((name) => sameName(name, column.name));
      const open = indexed.filter((column) => isGuessed(column) && isNamed(column) && !confirmed.has(column));
      if (open.length === 0) return true;
      const files = (await table.studies()).map(({ file }) => file);
      const holds = await scansCleanly({ label, columns: open, checked, format, isSettled, mode }, files, environment);
      if (holds) for (const column of open) confirmed.add(column);
      return holds;
    },
  };
}

/** The files are read through only once that is needed: asking for a given schema reads nothing. */
async function settle(table: Table, environment: DriverEnvironment): Promise<Table> {
  const { reading } = table;
  let surveyed: Study[] | undefined;
  const studies = async (): Promise<Study[]> => {
    surveyed ??= await surveyFiles(await table.studies(), () => true, reading);
    return surveyed;
  };
  if (reading.given) return { ...table, studies };
  const sampled = sampledColumns(await studies(), reading);
  const files = (await studies()).map(({ file }) => file);
  const columns = sampled.some(isGuessed) ? await surveyTypes(files, sampled, table.format, environment) : sampled;
  return { ...table, studies, columns };
}
