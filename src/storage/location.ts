import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { BrasaError, messageOf } from '../base/errors.js';

/** The scheme of a URL, in lower case. It has two letters or more, so that `C://data` stays a Windows path. */
export function schemeOf(location: string): string | undefined {
  return /^([a-z][a-z\d+.-]+):\/\//i.exec(location)?.[1]?.toLowerCase();
}

/** A name for `path` that means the same in every process: absolute if it is local, and a URL if it is not. */
export function resolveLocation(path: string): string {
  if (typeof path !== 'string' || path === '' || path.includes('\0')) {
    throw new BrasaError('usage', `A path is needed, but ${JSON.stringify(path)} was given.`);
  }
  const scheme = schemeOf(path);
  if (scheme === undefined) return resolve(path);
  if (scheme === 's3' || scheme === 's3a' || scheme === 's3n') return s3Location(path);
  if (scheme !== 'file') return path;
  try {
    return resolve(fileURLToPath(path));
  } catch (error) {
    throw new BrasaError('usage', `${path} does not name a local file: ${messageOf(error)}.`);
  }
}

/** As in Hadoop, a doubled or a final slash means nothing. */
function s3Location(path: string): string {
  const [, , bucket = '', ...names] = path.split('/');
  // The path is not quoted, since it may hold a secret.
  if (/[:@]/.test(bucket)) {
    throw new BrasaError(
      'usage',
      'An S3 location is s3://bucket/key, with no credentials, host or port.\n' +
        'Give those in AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL.',
    );
  }
  if (!/^[\w.-]+$/.test(bucket)) throw new BrasaError('usage', `${path} names no bucket. Write it as s3://bucket/key.`);
  return [`s3://${bucket}`, ...names.filter((name) => name !== '')].join('/');
}
