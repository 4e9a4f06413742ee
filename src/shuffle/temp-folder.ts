import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { BrasaError, messageOf } from '../base/errors.js';

const PREFIX = `brasa-${createHash('sha256').update(hostname()).digest('hex').slice(0, 6)}-`;
/** Some file systems round times down to 2 s. */
const CLOCK_SLACK_MS = 2000;
const REMOVAL = { recursive: true, force: true, maxRetries: 3 };
/** This process's folders, each with the sweep of its parent that was started for it. */
const owned = new Map<string, Promise<void>>();

/**
 * Makes a private folder that goes when the process exits. Its name holds the host and the process id, so that the
 * next process to make one here can remove what a killed one left.
 */
export async function makeTempFolder(parent: string): Promise<string> {
  try {
    await mkdir(parent, { recursive: true });
    const path = await mkdtemp(join(resolve(parent), `${PREFIX}${process.pid}-`));
    if (owned.size === 0) process.once('exit', removeOwned);
    owned.set(path, removeOrphans(parent));
    return path;
  } catch (error) {
    throw unusableFolder(parent, error);
  }
}

/** Never fails: what cannot be removed now is no reason to fail a job. */
export async function removeFolder(path: string): Promise<void> {
  await Promise.all([rm(path, REMOVAL).catch(() => {}), owned.get(path)]);
  if (owned.delete(path) && owned.size === 0) process.off('exit', removeOwned);
}

export function unusableFolder(path: string, error: unknown): BrasaError {
  return new BrasaError(
    'usage',
    `Cannot use ${path} as a work folder: ${messageOf(error)}. Choose one with --work-dir.`,
  );
}

function removeOwned(): void {
  for (const path of owned.keys()) {
    try {
      rmSync(path, REMOVAL);
    } catch {
      // The next start removes it.
    }
  }
}

async function removeOrphans(parent: string): Promise<void> {
  const orphan = new RegExp(`^${PREFIX}(\\d+)-\\w{6}$`);
  for (const name of await readdir(parent).catch(() => [])) {
    const pid = orphan.exec(name)?.[1];
    const path = join(parent, name);
    if (pid && (Number(pid) === process.pid ? await predatesProcess(path) : hasEnded(Number(pid))))
      await rm(path, REMOVAL).catch(() => {});
  }
}

/** A container that starts again gives its process the id that the last one had. */
async function predatesProcess(path: string): Promise<boolean> {
  const changedMs = (await stat(path).catch(() => undefined))?.mtimeMs ?? Number.POSITIVE_INFINITY;
  return !owned.has(resolve(path)) && changedMs < Date.now() - process.uptime() * 1000 - CLOCK_SLACK_MS;
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
