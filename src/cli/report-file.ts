import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { RunReport } from '../actors/job.js';
import { BrasaError, messageOf } from '../base/errors.js';

/** Empties the file, so that a bad path fails before the job runs and an older report is never taken for this one. */
export function clearReport(path: string): Promise<void> {
  return save(path, '');
}

export function writeReport(path: string, report: RunReport): Promise<void> {
  return save(path, `${JSON.stringify(report, null, 2)}\n`);
}

async function save(path: string, text: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  } catch (error) {
    throw new BrasaError('output', `The report cannot be written to ${path} (${messageOf(error)}). Change --report.`);
  }
}
