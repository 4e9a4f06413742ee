import type { S3 } from '@aws-sdk/client-s3';
import pLimit from 'p-limit';
import { Backoff, type BackoffPolicy } from '../../base/backoff.js';
import { connect } from './client.js';
import { type Action, isTransient, s3Error } from './failure.js';

const RETRIES: BackoffPolicy = { tries: 9, firstMs: 50, longestMs: 5000, jitter: 0.5 };
/** Under the client's 50 sockets, so that no request spends its time-out in waiting for one. */
const inTurn = pLimit(32);

export interface Attempt {
  /** Whether an earlier try may have reached the server. */
  readonly isRepeat: boolean;
  /** Tells that the try got somewhere, so that its failure does not count. */
  progressed(): void;
}

/**
 * Runs `send` until it succeeds or fails for good, and gives its error in the user's terms.
 * `send` must be safe to repeat, read any body to its end, and never call `request` itself.
 */
export async function request<T>(
  action: Action,
  path: string,
  send: (s3: S3, attempt: Attempt) => Promise<T>,
): Promise<T> {
  const { s3, service } = await connect();
  const backoff = new Backoff(RETRIES);
  const progressed = (): void => {
    backoff.failures = 0;
  };
  for (let isRepeat = false; ; isRepeat = true) {
    try {
      return await inTurn(() => send(s3, { isRepeat, progressed }));
    } catch (error) {
      if (!isTransient(error) || !(await backoff.wait())) throw s3Error(action, path, service, error);
    }
  }
}
