import { rm } from 'node:fs/promises';
import type { DriverEnvironment } from '../connector.js';
import type { Reject } from '../files/rejects.js';
import { explainMismatches, locateMismatches } from './mismatch.js';
import { localLines } from './parts.js';
import type { JsonScan } from './rows-query.js';
import type { JsonFile } from './text.js';

/** The rows that are not valid or do not fit the schema, whichever columns a query uses. */
export async function* malformedRows(
  table: Omit<JsonScan, 'columns'>,
  files: readonly JsonFile[],
  environment: DriverEnvironment,
): AsyncGenerator<Reject> {
  const { signal } = environment;
  const scan = { ...table, row: { ...table.row, isClosed: false }, columns: table.row.members };
  const kernel = await environment.kernel();
  for (const file of files) {
    const part = { file, start: 0, end: file.bytes };
    const local = await localLines(part, environment);
    const mismatches = await kernel
      .session((session) => locateMismatches(scan, local, session), signal)
      .finally(() => (local === file.path ? undefined : rm(local, { force: true })));
    for await (const { line, problem, bytes } of explainMismatches(scan, part, mismatches, signal)) {
      const reason = problem.replace(/(\.?\n|\. (Fix|Save) the file).*$/s, '');
      yield { path: file.path, line, reason, row: bytes.toString().trimEnd() };
    }
  }
}
