import { stat } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import { defineJob, type JobDefinition } from '../api/define-job.js';
import { BrasaError } from '../base/errors.js';
import { withBundle } from './bundle-job.js';

/** Compiles and imports a job file. Nothing is written beside it, and nothing is left behind. */
export async function loadJob(path: string): Promise<JobDefinition> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats?.isFile()) {
    const problem = stats ? 'is a folder' : 'does not exist';
    throw new BrasaError('usage', `The job ${path} ${problem}. Give the path of a .ts or .js file.`);
  }
  return withBundle(path, (bundle) => importJob(bundle, path));
}

export async function importJob(bundle: string, shown: string): Promise<JobDefinition> {
  process.setSourceMapsEnabled(true);
  const { default: exported } = await import(pathToFileURL(bundle).href);
  if (typeof exported?.run !== 'function')
    throw new BrasaError('usage', `${shown} exports no job. Write: export default defineJob({ name, run }).`);
  return defineJob(exported);
}
