import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { sql } from '../../kernel/sql.js';
import type { DriverEnvironment } from '../connector.js';
import type { CsvFile } from './csv-file.js';
import { emptyProfile, mergeProfiles, type Profile, typeOf } from './forms.js';
import { rawColumn, rawQuery } from './raw-query.js';
import type { ValueFormat } from './settings.js';
import { type CsvColumn, formOf } from './values.js';
import { walkRecords } from './walk.js';

/** Bounds the copies that one query needs on the scratch disk. */
const FILES_A_QUERY = 32;

/** The file with what its sample suggested replaced by what all of its records show. */
export async function surveyRecords(file: CsvFile, signal: AbortSignal): Promise<CsvFile> {
  let { hasQuotedBreaks, longestRecord } = file;
  await walkRecords(file, signal, (record) => {
    hasQuotedBreaks ||= record.breaks > 0;
    longestRecord = Math.max(longestRecord, record.end - record.start);
  });
  return { ...file, hasQuotedBreaks, longestRecord };
}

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
  const measures = open.map(([index, { type }]) => {
    const raw = rawColumn(index);
    const point = sql`instr(${raw}, '.')`;
    const whole = sql`CASE WHEN ${point} > 0 THEN ${point} - 1 ELSE strlen(${raw}) END - CAST(contains(${raw}, '-') AS INTEGER)`;
    return sql`{forms: coalesce(bit_or(${formOf(raw, type, format)}), 0),
      whole: coalesce(max(${whole}), 0),
      scale: coalesce(max(CASE WHEN ${point} > 0 THEN strlen(rtrim(${raw})) - ${point} END), 0)}`;
  });
  const indexes = open.map(([index]) => index);
  const profiles = new Map(indexes.map((index) => [index, emptyProfile()]));
  const { signal } = environment;
  const kernel = await environment.kernel();

  for (let from = 0; from < files.length; from += FILES_A_QUERY) {
    const parts = files
      .slice(from, from + FILES_A_QUERY)
      .map((file) => ({ file, start: file.dataStart, end: file.bytes }));
    const scratchDir = await mkdtemp(join(environment.scratchDir, 'survey-'));
    try {
      const raw = await rawQuery(parts, indexes, format.nullValue, { scratchDir, signal });
      const query = sql`SELECT unnest(profiles) AS profile FROM (SELECT [${measures}] AS profiles FROM (${raw}))`;
      const rows = await kernel.session((session) => session.rows<{ profile: Profile }>(query), signal);
      indexes.forEach((index, i) => {
        profiles.set(index, mergeProfiles(profiles.get(index) ?? emptyProfile(), rows[i]?.profile ?? emptyProfile()));
      });
    } finally {
      await rm(scratchDir, { recursive: true, force: true });
    }
  }
  return columns.map((column, index) => {
    const profile = profiles.get(index);
    return profile ? { name: column.name, type: typeOf(profile), origin: 'inferred' } : column;
  });
}
