import { BrasaError, messageOf } from '../base/errors.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'it does not exist. Check the path.',
  EACCES: 'permission is denied. Check its owner and permissions.',
  EPERM: 'permission is denied. Check its owner and permissions.',
  EROFS: 'the file system is read-only. Choose another folder.',
  ENOSPC: 'the disk is full. Free some space, or choose another disk.',
  EDQUOT: 'the disk quota is used up. Free some space, or choose another disk.',
  ENOTDIR: 'a part of the path is a file, not a folder. Check the path.',
  ELOOP: 'its links form a loop. Remove the link.',
};

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? '');
}

/** For `catch`: the errors with these codes give nothing. */
export function ignoring(...codes: string[]): (error: unknown) => undefined {
  return (error) => {
    if (!hasCode(error, ...codes)) throw error;
  };
}

export function localError(action: 'read' | 'write', path: string, error: unknown): BrasaError {
  if (error instanceof BrasaError) return error;
  const cause = CAUSES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
  return new BrasaError(action === 'read' ? 'input' : 'output', `Cannot ${action} ${path}: ${cause}`, { cause: error });
}

export async function explained<T>(action: 'read' | 'write', path: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw localError(action, path, error);
  }
}
