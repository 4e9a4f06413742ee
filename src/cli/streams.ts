import { Console } from 'node:console';
import { BrasaError } from '../base/errors.js';

const closed = new AbortController();
let failure: BrasaError | undefined;

/** Aborted once standard output takes no more, as after `| head`. What is written from then on is dropped. */
export const stdoutClosed: AbortSignal = closed.signal;

export function guardStreams(): void {
  process.stderr.on('error', () => discard(process.stderr));
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE' && error.code !== 'ECONNRESET')
      failure ??= new BrasaError('output', `Standard output cannot be written: ${error.message}.`);
    discard(process.stdout);
    closed.abort();
  });
}

/** Keeps standard output for rows alone. */
export function sendConsoleToStderr(): void {
  Object.assign(console, new Console(process.stderr));
}

/** Pipes are written in the background, and exiting would cut them short. Throws if rows were lost, as on a full disk. */
export async function flushStreams(): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write('', resolve));
  if (failure) throw failure;
}

function discard(stream: NodeJS.WriteStream): void {
  stream.write = (...args: unknown[]): boolean => {
    const done = args.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
  stream.emit('drain');
}
