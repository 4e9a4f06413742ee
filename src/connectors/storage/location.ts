import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BrasaError, messageOf } from '../../base/errors.js';

/** The scheme of a URL, in lower case. It has two letters or more, so that `C://data` stays a Windows path. */
export function schemeOf(location: string): string | undefined {
  return /^([a-z][a-z\d+.-]+):\/\//i.exec(location)?.[1]?.toLowerCase();
}

/** A name for `path` that means the same in every process: absolute if it is local, and unchanged if it is a URL. */
export function resolveLocation(path: string): string {
  if (typeof path !== 'string' || path === '' || path.includes('\0')) {
    throw new BrasaError('usage', `A path is needed, but ${JSON.stringify(path)} was given.`);
  }
  const scheme = schemeOf(path);
  if (scheme === undefined) return resolve(path);
  if (scheme !== 'file') return path;
  try {
    return resolve(fileURLToPath(path));
  } catch (error) {
    throw new BrasaError('usage', `${path} does not name a local file: ${messageOf(error)}.`);
  }
}
