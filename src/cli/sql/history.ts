import { appendFile, mkdir, readFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { tokenize } from '../../sql/parser/lexer.js';

export const HISTORY_SIZE = 1000;

/** The newest first. A prompt works without its history, so a file that cannot be read or written is no error. */
export async function loadHistory(path: string): Promise<string[]> {
  const text = await readFile(path, 'utf8').catch(() => '');
  return text.split('\n').filter(Boolean).reverse().slice(0, HISTORY_SIZE);
}

export async function addToHistory(path: string, line: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true })
    .then(() => appendFile(path, `${line}\n`, { mode: 0o600 }))
    .catch(() => undefined);
}

/** A statement as one line that means the same. Gives nothing if a line break is part of a quoted value. */
export function oneLine(statement: string): string | undefined {
  const line = tokenize(statement)
    .filter(({ kind }, i, tokens) => kind !== 'blank' || tokens[i - 1]?.kind !== 'blank')
    .map(({ kind, text }) => (kind === 'blank' ? ' ' : text))
    .join('');
  return line.includes('\n') ? undefined : `${line.trim()};`;
}
