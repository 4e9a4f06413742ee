import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { explained } from '../../storage/local-error.js';
import { storageFor } from '../../storage/registry.js';
import type { TaskEnvironment } from '../connector.js';

/** What copying a file to the scratch folder needs, in a task or on the driver. */
export type Scratch = Pick<TaskEnvironment, 'scratchDir' | 'signal'>;

/** The path by which the kernel can read a file in place, if there is one. */
export async function pathInPlace(path: string): Promise<string | undefined> {
  const local = (await storageFor(path)).localPath(path);
  // In a pattern the kernel takes a backslash for a folder's end.
  return local && /[*?[]/.test(local) && local.includes('\\') ? undefined : local;
}

/** Gives the path of a new file in the scratch folder. */
export async function saveCopy(content: AsyncIterable<string | Buffer>, { scratchDir }: Scratch): Promise<string> {
  const path = join(scratchDir, randomUUID());
  await explained('write', path, () => writeFile(path, content));
  return path;
}
