import { BrasaError } from '../../base/errors.js';
import { storageFor } from '../../storage/registry.js';

/** Fails unless this worker sees the file that the driver listed. Times are not compared: copies differ in them. */
export async function checkInput(file: { path: string; bytes: number }, worker: string): Promise<void> {
  const found = await (await storageFor(file.path)).stat(file.path);
  if (found === undefined || found === 'folder') {
    throw new BrasaError(
      'input',
      `Worker ${worker} cannot see ${file.path}, which was there when the job listed it.\n` +
        'Put the input on storage that every worker has at the same path, and leave it in place while the job runs.',
    );
  }
  if (found.bytes !== file.bytes) {
    throw new BrasaError(
      'input',
      `${file.path} has ${found.bytes} bytes on worker ${worker}, but had ${file.bytes} when the job listed it.\n` +
        'Give every worker the same file, and leave it unchanged while the job runs.',
    );
  }
}
