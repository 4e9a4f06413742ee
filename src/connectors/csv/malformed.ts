import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { joinSql, sql } from '../../kernel/sql.js';
import type { DriverEnvironment } from '../connector.js';
import type { Reject } from '../files/rejects.js';
import type { CsvFile } from './csv-file.js';
import { misfitReason } from './diagnose.js';
import { rawColumn, rawQuery } from './raw-query.js';
import { cellOf, isSkipped } from './rows.js';
import type { ValueFormat } from './settings.js';
import { type CsvColumn, misfits } from './values.js';
import { problemOf, walkInSteps } from './walk.js';

/** The rows that are badly formed or hold a value that is not of its given type, whichever columns a query uses. */
export async function* malformedRows(
  files: readonly CsvFile[],
  columns: readonly CsvColumn[],
  format: ValueFormat,
  environment: DriverEnvironment,
): AsyncGenerator<Reject> {
  for (const file of files) {
    const unfit = await misfitLines(file, columns, format, environment);
    if (unfit.size === 0 && !file.isUntidy) continue;
    const found: Reject[] = [];
    const steps = walkInSteps(file, file.dataStart, environment.signal, (record, _, line) => {
      if (isSkipped(record, file)) return;
      const index = unfit.get(line) ?? -1;
      const column = columns[index];
      const value = cellOf(record, file.places[index] ?? -1, file) ?? '';
      const reason =
        problemOf(record, file)?.[0] ?? (column && `column "${column.name}": ${misfitReason(column, value, format)}`);
      if (reason) found.push({ path: file.path, line, reason, row: record.text() });
    });
    for await (const _ of steps) yield* found.splice(0);
  }
}

/** For each line with a misfit, the first column that has one. */
async function misfitLines(
  file: CsvFile,
  columns: readonly CsvColumn[],
  format: ValueFormat,
  environment: DriverEnvironment,
): Promise<Map<number, number>> {
  const typed = columns.flatMap((column, index) =>
    column.origin === 'given' && column.type.kind !== 'string' ? { ...column, index, isText: false } : [],
  );
  if (typed.length === 0) return new Map();
  const { signal } = environment;
  const scratchDir = await mkdtemp(join(environment.scratchDir, 'rejects-'));
  try {
    const whole = { file, start: file.dataStart, end: file.bytes };
    const raw = await rawQuery([whole], typed, { scratchDir, signal }, { numbered: true });
    const cases = typed.map(
      (column) => sql`WHEN ${misfits(rawColumn(column.index), column, format)} THEN ${column.index}`,
    );
    const query = sql`SELECT line, CASE ${joinSql(cases, sql` `)} END AS unfit FROM (${raw}) WHERE unfit IS NOT NULL`;
    const kernel = await environment.kernel();
    const rows = await kernel.session((session) => session.rows<{ line: number; unfit: number }>(query), signal);
    return new Map(rows.map(({ line, unfit }) => [line, unfit]));
  } finally {
    await rm(scratchDir, { recursive: true, force: true });
  }
}
