import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type DataType, STRING } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { identifier, type Sql, sql } from '../../kernel/sql.js';
import { storageFor } from '../../storage/registry.js';
import type { DriverEnvironment, TaskEnvironment } from '../connector.js';
import { MAX_COPIED_BYTES } from '../files/remote-inputs.js';
import type { CsvFile, CsvPart } from './csv-file.js';
import { emptyProfile, mergeProfiles, type Profile, typeOf } from './forms.js';
import { rawColumn, rawQuery } from './raw-query.js';
import { reader } from './reader.js';
import type { CsvScan } from './scan.js';
import type { ValueFormat } from './settings.js';
import { alignParts, splitFile } from './splits.js';
import { type CsvColumn, formOf } from './values.js';

/** Bounds the copies that one query needs on the scratch disk. */
const FILES_A_QUERY = 32;

/** Whether a later value could change the column's type. */
export function isGuessed({ origin, type }: CsvColumn): boolean {
  return origin === 'empty' || (origin === 'inferred' && type.kind !== 'string');
}

/** The columns with their types inferred from every value. */
export async function surveyTypes(
  files: readonly CsvFile[],
  columns: readonly CsvColumn[],
  format: ValueFormat,
  environment: DriverEnvironment,
): Promise<CsvColumn[]> {
  const open = [...columns.entries()].filter(([, column]) => isGuessed(column));
  // The columns of one type are stacked into one, so that its patterns are compiled once however wide the file is.
  const stacks = [...new Set(open.map(([, { type }]) => type.kind))].map((kind) =>
    open.flatMap(([index, { type }]) => (type.kind === kind ? { index, type } : [])),
  );
  const height = Math.max(...stacks.map((stack) => stack.length));
  const levels = sql`unnest([${Array.from({ length: height }, (_, level) => sql`${level}`)}]) AS level`;
  const stacked = stacks.map((stack, i) => sql`unnest([${stack.map(({ index }) => rawColumn(index))}]) AS s${i}`);
  const measures = stacks.map((stack, i) => profileSql(sql`s${i}`, stack[0]?.type ?? STRING, format));
  const indexes = open.map(([index]) => index);
  const profiles = new Map(indexes.map((index) => [index, emptyProfile()]));
  await readInBatches(files, environment, async (parts, task) => {
    const raw = await rawQuery(
      parts,
      indexes.map((index) => ({ index, isText: false })),
      task,
    );
    const query = sql`SELECT level, [${measures}] AS found FROM (SELECT ${levels}, ${stacked} FROM (${raw})) GROUP BY level`;
    const rows = await task.session.rows<{ level: number; found: Profile[] }>(query);
    for (const { level, found } of rows) {
      found.forEach((profile, i) => {
        const index = stacks[i]?.[level]?.index;
        if (index !== undefined) profiles.set(index, mergeProfiles(profiles.get(index) ?? emptyProfile(), profile));
      });
    }
  });
  return columns.map((column, index) => {
    const profile = profiles.get(index);
    return profile ? { name: column.name, type: typeOf(profile), origin: 'inferred' } : column;
  });
}

/** Whether a scan meets no value, row or file that the samples did not foresee. */
export async function scansCleanly(
  scan: CsvScan,
  files: readonly CsvFile[],
  environment: DriverEnvironment,
): Promise<boolean> {
  const counts = scan.columns.map(({ name }) => sql`count(${identifier(name)})`);
  try {
    await readInBatches(files, environment, async (parts, task) => {
      const { query } = await reader.open(scan, parts, task);
      await task.session.run(sql`SELECT ${counts} FROM (${query})`);
    });
    return true;
  } catch (error) {
    if (error instanceof BrasaError && error.code !== 'cancelled') return false;
    throw error;
  }
}

/** Reads on the driver, as a series of tasks would. */
async function readInBatches(
  files: readonly CsvFile[],
  environment: DriverEnvironment,
  read: (parts: readonly CsvPart[], task: TaskEnvironment) => Promise<void>,
): Promise<void> {
  const { jobId, signal } = environment;
  const kernel = await environment.kernel();
  for await (const parts of batches(files, signal)) {
    const scratchDir = await mkdtemp(join(environment.scratchDir, 'survey-'));
    const task = { worker: 'driver', partition: 0, attemptId: jobId, scratchDir, signal };
    try {
      await kernel.session((session) => read(parts, { ...task, session }), signal);
    } finally {
      await rm(scratchDir, { recursive: true, force: true });
    }
  }
}

/** What each query reads. Remote files are copied to the driver's disk, so only so many bytes go in one. */
async function* batches(files: readonly CsvFile[], signal: AbortSignal): AsyncGenerator<CsvPart[]> {
  let batch: CsvPart[] = [];
  let copied = 0;
  for (const file of files) {
    const isRemote = (await storageFor(file.path)).localPath(file.path) === undefined;
    const whole = { file, start: file.dataStart, end: file.bytes };
    const isCut = isRemote && file.bytes > MAX_COPIED_BYTES;
    for (const part of isCut ? await splitFile(file, MAX_COPIED_BYTES, signal) : [whole]) {
      const bytes = isRemote ? part.end - part.start : 0;
      if (batch.length === FILES_A_QUERY || (copied > 0 && copied + bytes > MAX_COPIED_BYTES)) {
        yield batch;
        [batch, copied] = [[], 0];
      }
      batch.push(...(isCut ? await alignParts([part]) : [part]));
      copied += bytes;
    }
  }
  if (batch.length > 0) yield batch;
}

/** The aggregate that gives a `Profile`. */
function profileSql(raw: Sql, likely: DataType, format: ValueFormat): Sql {
  const point = sql`instr(${raw}, '.')`;
  const whole = sql`CASE WHEN ${point} > 0 THEN ${point} - 1 ELSE strlen(${raw}) END - CAST(contains(${raw}, '-') AS INTEGER)`;
  return sql`{forms: coalesce(bit_or(${formOf(raw, likely, format)}), 0), whole: coalesce(max(${whole}), 0),
    scale: coalesce(max(CASE WHEN ${point} > 0 THEN strlen(rtrim(${raw})) - ${point} END), 0)}`;
}
