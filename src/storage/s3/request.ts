import { setTimeout as sleep } from 'node:timers/promises';
import type { S3 } from '@aws-sdk/client-s3';
import { connect } from './client.js';
import { type Action, isPassing, s3Error } from './failure.js';

const ATTEMPTS = 9;
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 5000;
/** Under the client's 50 sockets, so that no request spends its time-out in waiting for one. */
const MAX_IN_FLIGHT = 32;

let inFlight = 0;
const waiting: (() => void)[] = [];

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
  let failures = 0;
  const progressed = (): void => {
    failures = 0;
  };
  for (let isRepeat = false; ; isRepeat = true) {
    try {
      return await inTurn(() => send(s3, { isRepeat, progressed }));
    } catch (error) {
      if (!isPassing(error) || ++failures === ATTEMPTS) throw s3Error(action, path, service, error);
    }
    await sleep(Math.min(LONGEST_PAUSE_MS, FIRST_PAUSE_MS * 2 ** (failures - 1)) * (0.5 + Math.random() / 2));
  }
}

async function inTurn<T>(work: () => Promise<T>): Promise<T> {
  if (inFlight < MAX_IN_FLIGHT) inFlight++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await work();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else inFlight--;
  }
}
