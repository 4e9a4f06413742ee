import { setTimeout as sleep } from 'node:timers/promises';

export interface BackoffPolicy {
  readonly firstMs: number;
  /** Each pause over the one before. Default: 2. */
  readonly factor?: number;
  readonly longestMs?: number;
  /** The largest part of a pause that is left out at random, so that rivals drift apart. */
  readonly jitter?: number;
  /** Default: no limit. */
  readonly tries?: number;
}

/** The pause after so many failures in a row, before any jitter. */
export function backoffMs({ firstMs, factor = 2, longestMs = Infinity }: BackoffPolicy, failures: number): number {
  return Math.min(longestMs, firstMs * factor ** (failures - 1));
}

/** Paces a loop of tries: `do { ... } while (await backoff.wait())`. */
export class Backoff {
  failures = 0;

  constructor(
    private readonly policy: BackoffPolicy,
    private readonly signal?: AbortSignal,
  ) {}

  /** Counts a failure and pauses, or gives false at once if no try is left. An abort throws the signal's reason. */
  async wait(): Promise<boolean> {
    const { policy, signal } = this;
    if (++this.failures === policy.tries) return false;
    const ms = backoffMs(policy, this.failures) * (1 - Math.random() * (policy.jitter ?? 0));
    await sleep(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
    return true;
  }
}
