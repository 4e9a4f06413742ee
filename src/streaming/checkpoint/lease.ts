import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../base/duration.js';
import { BrasaError } from '../../base/errors.js';
import type { DriverEnvironment } from '../../connectors/connector.js';
import { hasDied, ownerRecord } from '../../storage/commit/abandoned.js';
import type { Storage } from '../../storage/storage.js';

export const LEASE = 'lease';
const RENEW_MS = SECOND;
const EXPIRES_MS = 10 * SECOND;
const WATCH_MS = 100;

/**
 * The right to use a checkpoint: a numbered file that its holder replaces with the next number every second.
 * A number can be created only once, so of a holder and a successor one loses. No two clocks are compared.
 */
export class Lease {
  private generation = 0;
  private renewedAt = 0;
  private renewal: Promise<void> | undefined;
  private isLost = false;
  private timer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly storage: Storage,
    private readonly checkpoint: string,
  ) {}

  static async take(storage: Storage, checkpoint: string, environment: DriverEnvironment): Promise<Lease> {
    const lease = new Lease(storage, checkpoint);
    lease.generation = await lease.waitUntilFree(environment);
    await lease.renew();
    if (lease.isLost) throw lease.inUse();
    // A renewal that fails is tried again, and `check` reports it.
    lease.timer = setInterval(() => lease.renew().catch(() => undefined), RENEW_MS).unref();
    return lease;
  }

  /** Fails unless the lease will be held for some seconds more. */
  async check(): Promise<void> {
    if (performance.now() - this.renewedAt > 2 * RENEW_MS) await this.renew();
    if (this.isLost)
      throw new BrasaError(
        'output',
        `Another query has taken over the checkpoint ${this.checkpoint}, so this one stops.`,
      );
  }

  async release(): Promise<void> {
    clearInterval(this.timer);
    await this.renewal?.catch(() => undefined);
    if (!this.isLost) await this.storage.remove(this.checkpoint, [fileOf(this.generation)]);
  }

  /** A holder on this machine is known dead at once. Any other is watched until it renews or its lease expires. */
  private async waitUntilFree({ notice, signal }: DriverEnvironment): Promise<number> {
    const generation = Math.max(0, ...(await this.generations()));
    if (generation === 0 || hasDied(await this.storage.get(this.pathOf(generation)))) return generation;
    notice(
      `The checkpoint ${this.checkpoint} is held. Waiting up to ${EXPIRES_MS / SECOND} s for a sign of its query.`,
    );
    for (const began = performance.now(); performance.now() - began < EXPIRES_MS; ) {
      await sleep(WATCH_MS);
      if (signal.aborted) throw new BrasaError('cancelled', 'The stream was cancelled.');
      const now = Math.max(0, ...(await this.generations()));
      if (now === 0) break;
      if (now !== generation) throw this.inUse();
    }
    return generation;
  }

  private renew(): Promise<void> {
    this.renewal ??= this.advance().finally(() => {
      this.renewal = undefined;
    });
    return this.renewal;
  }

  private async advance(): Promise<void> {
    if (this.isLost) return;
    const [began, next] = [performance.now(), this.generation + 1];
    this.isLost = !(await this.storage.create(this.pathOf(next), ownerRecord()));
    if (this.isLost) return;
    this.generation = next;
    const others = (await this.generations()).filter((generation) => generation !== next);
    // A successor may have used this number and removed it while this process was stalled.
    this.isLost = others.some((generation) => generation > next);
    await this.storage.remove(this.checkpoint, (this.isLost ? [next] : others).map(fileOf));
    this.renewedAt = began;
  }

  private async generations(): Promise<number[]> {
    const files = await this.storage.list(this.storage.join(this.checkpoint, LEASE));
    return files.filter(({ name }) => /^\d+\.json$/.test(name)).map(({ name }) => Number.parseInt(name, 10));
  }

  private pathOf(generation: number): string {
    return this.storage.join(this.checkpoint, fileOf(generation));
  }

  private inUse(): BrasaError {
    const advice = 'Stop that query, or give this one a checkpoint of its own.';
    return new BrasaError('output', `The checkpoint ${this.checkpoint} is in use by a running query.\n${advice}`);
  }
}

function fileOf(generation: number): string {
  return `${LEASE}/${generation}.json`;
}
