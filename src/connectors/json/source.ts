import { sameName } from '../../base/data-type.js';
import { BrasaError, must } from '../../base/errors.js';
import { didYouMean } from '../../base/nearest.js';
import { checkOptionNames } from '../../base/options.js';
import { KB } from '../../base/size.js';
import type { Estimate, SourceSpec } from '../../plan/source.js';
import type { DriverEnvironment, Source } from '../connector.js';
import { mapConcurrently } from '../files/concurrently.js';
import { flagOption } from '../files/option-values.js';
import { FILE_OPTIONS, type FileSet, type FileSource, openFileSource } from '../partitions/source.js';
import { type JsonFile, splitFile } from './parts.js';
import type { JsonScan } from './rows-query.js';
import { sampleFile } from './sample.js';
import { fieldsOf, givenObject, NO_MEMBERS, type ObjectShape, widenObject } from './shape.js';
import { surveyRows } from './survey.js';

/** Shared among the files. */
const SAMPLE_BYTES = 256 * KB;

interface Table extends Omit<JsonScan, 'columns'> {
  readonly files: readonly JsonFile[];
  readonly estimate: Estimate;
}

export function openSource(spec: SourceSpec, environment: DriverEnvironment): Promise<Source> {
  checkOptionNames(spec.options, [...FILE_OPTIONS, 'multiLine'], 'read.json');
  const multiLine = flagOption(spec.options, 'multiLine') ?? false;
  return openFileSource(spec, environment, (set) => openFiles(set, multiLine, environment));
}

async function openFiles(set: FileSet, multiLine: boolean, environment: DriverEnvironment): Promise<FileSource> {
  const { label, given } = set;
  const { signal, timeZone } = environment;
  const wanted = { bytes: SAMPLE_BYTES / set.files.length, isOptional: given !== undefined };
  const sampled = await mapConcurrently(set.files, (file) => sampleFile(file, wanted, signal));
  const samples = sampled.filter(({ estimate }) => estimate.rows > 0);
  const found = samples.reduce((all, { row }) => widenObject(all, row.members), NO_MEMBERS);
  const row = given ? givenObject(given) : found;
  if (given) noticeAbsent(row, found, label, environment);
  const table: Table = {
    label,
    row,
    timeZone,
    isGiven: given !== undefined,
    isGuess: !given && samples.some(({ isWhole }) => !isWhole),
    files: samples.map(({ file }) => ({ ...file, isLines: file.isLines && !multiLine })),
    estimate: {
      rows: samples.reduce((sum, { estimate }) => sum + estimate.rows, 0),
      bytes: samples.reduce((sum, { estimate }) => sum + estimate.bytes, 0),
    },
  };
  const source =
    row.members.length === 0 && table.isGuess ? await settle(table, environment) : sourceOf(table, environment);
  if (given || source.schema.length > 0) return source;
  throw new BrasaError('input', `${label} has no fields, so its columns are unknown. Give a schema to read it.`);
}

function noticeAbsent(given: ObjectShape, found: ObjectShape, label: string, { notice }: DriverEnvironment): void {
  const keys = found.members.flatMap((member) => member.keys);
  const unread = keys.filter((key) => !given.members.some(({ name }) => name === key));
  for (const { name } of given.members) {
    const advice = keys.includes(name) ? '' : didYouMean(name, unread);
    if (advice) notice(`The first rows of ${label} have no key "${name}", so it is null there.${advice}`);
  }
}

function sourceOf(table: Table, environment: DriverEnvironment): FileSource {
  const { files, estimate, ...scan } = table;
  return {
    schema: fieldsOf(scan.row),
    estimate,
    async plan(request, pruned) {
      const columns = request.columns.map(({ name }) =>
        must(
          scan.row.members.find((member) => sameName(member.name, name)),
          `a column "${name}" in ${scan.label}`,
        ),
      );
      // Whichever columns are read, a new key might have been among them.
      const row = { ...scan.row, isClosed: scan.row.isClosed && scan.isGuess };
      const parts = files
        .filter(({ path }) => !pruned.has(path))
        .flatMap((file) => splitFile(file, request.splitBytes));
      return {
        reader: 'json',
        settings: { ...scan, row, columns } satisfies JsonScan,
        splits: parts.map((part) => ({ bytes: part.end - part.start, part })),
      };
    },
    ...(scan.isGuess && { mayLackColumns: true, settle: () => settle(table, environment) }),
  };
}

async function settle(table: Table, environment: DriverEnvironment): Promise<FileSource> {
  return sourceOf({ ...table, row: await surveyRows(table, table.files, environment), isGuess: false }, environment);
}
