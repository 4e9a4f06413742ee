import { Backoff, type BackoffPolicy } from '../../base/backoff.js';
import { BrasaError } from '../../base/errors.js';
import {
  applyCommit,
  type Commit,
  claimFile,
  listClaims,
  type Output,
  readJournal,
  recordJournal,
  releaseClaim,
} from './journal.js';

const RETRIES: BackoffPolicy = { tries: 30, firstMs: 20, longestMs: 3000, jitter: 1 };

/**
 * Records the commit that `decide` gives, with no other commit between its look at the folder and the record.
 * A writer posts a claim, then finishes or vetoes every other claim: of two rivals, at least one sees the other.
 * Nobody holds a lock, so a writer that dies or stalls keeps nobody waiting.
 */
export async function recordCommit(
  output: Output,
  writeId: string,
  decide: () => Promise<Commit | undefined>,
): Promise<{ claim: string; commit: Commit } | undefined> {
  const { storage, folder } = output;
  const backoff = new Backoff(RETRIES);
  do {
    const claim = `${writeId}-${backoff.failures}`;
    await storage.create(storage.join(folder, claimFile(claim)), '');
    for (const rival of await listClaims(output)) if (rival !== claim) await endClaim(output, rival);
    const commit = await decide();
    if (commit && (await recordJournal(output, claim, commit))) return { claim, commit };
    await releaseClaim(output, claim);
    if (!commit) return undefined;
  } while (await backoff.wait());
  throw new BrasaError('output', `Other jobs keep committing to ${folder}. Run this one again when they are done.`);
}

async function endClaim(output: Output, claim: string): Promise<void> {
  const { storage, folder } = output;
  await recordJournal(output, claim, { kind: 'veto' });
  const journal = await readJournal(output, claim);
  if (journal?.kind === 'commit') await applyCommit(output, claim, journal);
  // A veto stays for as long as its owner might still try to commit.
  else if (!(await storage.stat(storage.join(folder, claimFile(claim))))) await releaseClaim(output, claim);
}
