import { once } from 'node:events';

/** Waits while the reader is behind, so that output does not pile up in memory. */
export async function write(stream: NodeJS.WritableStream, text: string): Promise<void> {
  if (text !== '' && !stream.write(text)) await once(stream, 'drain');
}

/** Prints what is not rows. Beside `csv` and `jsonl`, standard output is for rows alone. */
export function printText(text: string, format: string): Promise<void> {
  return write(format === 'table' ? process.stdout : process.stderr, `${text.trimEnd()}\n`);
}
