import { BrasaError } from '../base/errors.js';

/** Under npm one Ctrl-C arrives twice: from the terminal, and forwarded. */
const ECHO_MS = 250;

/** Resolves at the first request to stop. A second one ends the process at once. */
export function interruption(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    let firstAt: number | undefined;
    // From `npm start`, when npm is gone. It is no second request: the same signal may have come here too.
    process.on('orphaned', () => resolve('SIGTERM'));
    for (const signal of ['SIGINT', 'SIGTERM'] as const) {
      process.on(signal, () => {
        firstAt ??= performance.now();
        if (performance.now() - firstAt > ECHO_MS) process.exit(130);
        resolve(signal);
      });
    }
  });
}

export function interrupted(): BrasaError {
  return new BrasaError('cancelled', 'Interrupted.');
}
