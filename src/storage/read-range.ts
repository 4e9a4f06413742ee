import { storageFor } from './registry.js';

/** A small range of a file, as one buffer. */
export async function readRange(path: string, start: number, end: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of (await storageFor(path)).read(path, start, end)) chunks.push(chunk);
  return Buffer.concat(chunks);
}
