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
