import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { BrasaError } from '../base/errors.js';
import { secretsMask } from './known-secrets.js';

/** Where Brasa's own frames lie, with and without source maps. This code runs from `dist/`. */
const OWN_FOLDERS = [new URL('.', import.meta.url), new URL('../src/', import.meta.url)].flatMap((url) => [
  url.href,
  fileURLToPath(url),
]);

export function exitStatusOf(error: unknown): number {
  if (!(error instanceof BrasaError)) return 1;
  return error.code === 'usage' ? 2 : error.code === 'cancelled' ? 130 : 1;
}

/** What the user reads. It is masked, since standard error is often kept as a log. */
export function describeFailure(error: unknown): string {
  return secretsMask().text(inWords(error));
}

/** Frames are shown where they help: the user's own, or all of them for a bug of ours. */
function inWords(error: unknown): string {
  if (!(error instanceof Error)) return `error: The job threw ${inspect(error)}\n`;
  const frames = (error.stack ?? '').split('\n').filter((line) => /^\s+at .*:\d+:\d+\)?$/.test(line));
  const outsideNode = frames.filter((frame) => !/[( ]node:/.test(frame));
  const users = outsideNode.filter((frame) => !OWN_FOLDERS.some((folder) => frame.includes(folder)));

  if (error instanceof BrasaError && error.code === 'cancelled') return `${error.message}\n`;
  if (error instanceof BrasaError && error.code !== 'internal') {
    const line = users.find((frame) => !frame.includes('node_modules'));
    return `error: ${error.message}\n${line ? `${line}\n` : ''}`;
  }
  if (error instanceof BrasaError || outsideNode[0] !== users[0])
    return `internal error: ${error.stack}\nThis is likely a bug in Brasa. Please report it, with the lines above.\n`;
  const cause = error.cause instanceof Error ? [`  caused by ${String(error.cause)}`] : [];
  return `${[String(error), ...users, ...cause].join('\n')}\n`;
}
