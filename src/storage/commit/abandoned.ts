import { readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { hasCode } from '../local-error.js';
import { finishCommits, listClaims, type Output, releaseClaim } from './journal.js';
import { OWNER, stagingArea, WORK } from './layout.js';

/** A write from another host cannot be asked whether it lives. */
const ABANDONED_AFTER_MS = 7 * 24 * 3_600_000;

export function ownerRecord(): string {
  return JSON.stringify({ version: 1, host: processSpace(), pid: process.pid });
}

/** Finishes the commits that were cut off, and removes what dead writers left. */
export async function recoverOutput(output: Output): Promise<void> {
  const { storage, folder } = output;
  const accept = (name: string): boolean => !name.includes('/') || name.endsWith(`/${OWNER}`);
  const dead: string[] = [];
  for (const { name, modifiedMs } of await storage.list(storage.join(folder, WORK), { accept })) {
    if (!name.includes('/')) continue;
    const owner = await storage.get(storage.join(folder, `${WORK}/${name}`));
    if (Date.now() - modifiedMs > ABANDONED_AFTER_MS || hasDied(owner)) dead.push(name.slice(0, name.indexOf('/')));
  }
  // Only now: a writer may record its commit at any moment until it dies.
  await finishCommits(output);
  for (const writeId of dead) {
    for (const claim of await listClaims(output)) if (claim.startsWith(writeId)) await releaseClaim(output, claim);
    await storage.discard(storage.join(folder, stagingArea(writeId)));
  }
}

/** Whether the process of an `ownerRecord` is known to have ended. */
export function hasDied(owner: string | undefined): boolean {
  try {
    const { host, pid } = JSON.parse(owner ?? '{}');
    // Signal 0 sends nothing, on any platform: it only asks whether the process exists.
    if (host === processSpace()) process.kill(pid, 0);
    return false;
  } catch (error) {
    return hasCode(error, 'ESRCH');
  }
}

/** Where process ids mean the same. Two containers can share a host name and not their processes. */
function processSpace(): string {
  try {
    return `${hostname()} ${readlinkSync('/proc/self/ns/pid')}`;
  } catch {
    return hostname();
  }
}
