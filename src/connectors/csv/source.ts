import { type Field, isNested, STRING, sameName, typeName } from '../../base/data-type.js';
import { BrasaError, must } from '../../base/errors.js';
import { KB } from '../../base/size.js';
import type { Estimate, SourceSpec } from '../../plan/source.js';
import type { DriverEnvironment, Source } from '../connector.js';
import { mapConcurrently } from '../files/concurrently.js';
import type { InputFile } from '../files/list-inputs.js';
import { flagOption } from '../files/option-values.js';
import { FILE_OPTIONS, type FileSet, type FileSource, openFileSource } from '../partitions/source.js';
import type { CsvFile } from './csv-file.js';
import { emptyProfile, Form, mergeProfiles, type Profile, profiler, typeOf } from './forms.js';
import { type Head, readHead } from './head.js';
import { matchColumns } from './match-columns.js';
import type { CsvScan } from './scan.js';
import { type CsvSettings, csvSettings, type ValueFormat } from './settings.js';
import { splitFile } from './splits.js';
import { isGuessed, surveyRecords, surveyTypes } from './survey.js';
import type { CsvColumn } from './values.js';

/** Shared among the files, each of which gives at least `LEAST_SAMPLE_BYTES`. */
const SAMPLE_BYTES = 256 * KB;
const LEAST_SAMPLE_BYTES = 4 * KB;

interface Table {
  readonly label: string;
  files(): Promise<readonly CsvFile[]>;
  readonly columns: readonly CsvColumn[];
  readonly format: ValueFormat;
  readonly estimate: Estimate;
}

export async function openSource(spec: SourceSpec, environment: DriverEnvironment): Promise<Source> {
  const { options } = spec;
  const others = [...FILE_OPTIONS, 'inferSchema', 'multiLine'];
  const settings = csvSettings(options, others, 'read.csv', environment.timeZone);
  const infers = (flagOption(options, 'inferSchema') ?? true) && !options.schema;
  return openFileSource(spec, environment, (set) => openFiles(set, settings, infers, environment));
}

async function openFiles(
  { label, files: inputs, given }: FileSet,
  settings: CsvSettings,
  infers: boolean,
  environment: DriverEnvironment,
): Promise<FileSource> {
  if (given) refuseNested(given);
  const samples = await sampleFiles(inputs, settings, infers);
  if (samples.length === 0 && !given) {
    throw new BrasaError(
      'input',
      `${label} is empty, so its columns are unknown. Give a schema to read it as no rows.`,
    );
  }
  const { names, files } = matchColumns(samples, given, environment.notice);
  const columns = names.map((name, index): CsvColumn => {
    if (!infers) return { name, type: given?.[index]?.type ?? STRING, origin: 'given' };
    const profile = files
      .map(({ places }, i) => samples[i]?.profiles[places[index] ?? -1] ?? emptyProfile())
      .reduce(mergeProfiles);
    return { name, type: typeOf(profile), origin: profile.forms === 0 ? 'empty' : 'inferred' };
  });
  const { nullValue, date, timestamp, timeZone } = settings;
  const format = { nullValue, date, timestamp, timeZone };
  return sourceOf(
    { label, files: async () => files, columns, format, estimate: estimateOf(samples) },
    false,
    environment,
  );
}

function refuseNested(fields: readonly Field[]): void {
  const nested = fields.find(({ type }) => isNested(type));
  if (!nested) return;
  throw new BrasaError(
    'usage',
    `CSV cannot hold column "${nested.name}" as ${typeName(nested.type)}. Read it as string.`,
  );
}

async function sampleFiles(inputs: readonly InputFile[], settings: CsvSettings, infers: boolean) {
  const bytes = Math.max(LEAST_SAMPLE_BYTES, Math.ceil(SAMPLE_BYTES / inputs.length));
  const observe = profiler(settings);
  const samples = await mapConcurrently(inputs, async (input) => {
    const profiles: Profile[] = [];
    const head = await readHead(input, settings, bytes, (row) => {
      for (let place = 0; infers && place < row.width; place++) {
        const profile = profiles[place] ?? emptyProfile();
        if (!(profile.forms & Form.text)) observe(profile, row.value(place));
        profiles[place] = profile;
      }
    });
    return head ? [{ ...head, profiles }] : [];
  });
  return samples.flat();
}

function estimateOf(heads: readonly Head[]): Estimate {
  let [rows, bytes] = [0, 0];
  for (const head of heads) {
    const data = head.file.bytes - head.file.dataStart;
    bytes += data;
    rows += head.rows > 0 ? Math.round((head.rows * data) / head.rowBytes) : Math.ceil(data / LEAST_SAMPLE_BYTES);
  }
  return { rows, bytes };
}

function sourceOf(table: Table, isSettled: boolean, environment: DriverEnvironment): FileSource {
  const { label, columns, format, estimate } = table;
  const { signal } = environment;
  const source: FileSource = {
    estimate,
    schema: columns.map(({ name, type }) => ({ name, type })),
    async plan(request, pruned) {
      const wanted = request.columns.map(({ name }) => {
        const index = columns.findIndex((column) => sameName(column.name, name));
        return { ...must(columns[index], `a column "${name}" in ${label}`), index };
      });
      const settings: CsvScan = { label, columns: wanted, format, isSettled };
      const files = (await table.files()).filter(({ path }) => !pruned.has(path));
      const parts = await mapConcurrently(files, (file) => splitFile(file, request.splitBytes, signal));
      return { reader: 'csv', settings, splits: parts.flat().map((part) => ({ bytes: part.end - part.start, part })) };
    },
  };
  return isSettled ? source : { ...source, settle: () => settle(table, environment) };
}

/** The files are read through only once that is needed: asking for a given schema reads nothing. */
async function settle(table: Table, environment: DriverEnvironment): Promise<FileSource> {
  let surveyed: CsvFile[] | undefined;
  const files = async (): Promise<CsvFile[]> => {
    surveyed ??= await mapConcurrently(await table.files(), (file) => surveyRecords(file, environment.signal));
    return surveyed;
  };
  const columns = table.columns.some(isGuessed)
    ? await surveyTypes(await files(), table.columns, table.format, environment)
    : table.columns;
  return sourceOf({ ...table, files, columns }, true, environment);
}
