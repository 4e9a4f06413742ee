import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { BrasaError, messageOf } from '../../base/errors.js';
import { KB } from '../../base/size.js';
import { readRange } from '../storage/read-range.js';
import { storageFor } from '../storage/storage.js';

export interface StoredFile {
  readonly path: string;
  readonly bytes: number;
}

/** Small, so that a sample reads little more than it needs. */
const FIRST_READ_BYTES = 16 * KB;

/** A file's text as UTF-8, whether it is stored so, in UTF-16 or gzipped. `isPlain` tells the first case. */
export async function openContent(
  file: StoredFile,
  signal: AbortSignal,
): Promise<{ isPlain: boolean; chunks: AsyncIterable<Buffer> }> {
  const head = await readRange(file.path, 0, Math.min(file.bytes, FIRST_READ_BYTES));
  async function* stored(): AsyncGenerator<Buffer> {
    yield head;
    if (head.length < file.bytes) yield* readBytes(file.path, head.length, file.bytes, signal);
  }
  const isGzip = head[0] === 0x1f && head[1] === 0x8b;
  const isPlain = !isGzip && !encodingOf(head);
  return { isPlain, chunks: isPlain ? stored() : decoded(isGzip ? gunzipped(stored()) : stored(), file.path) };
}

export async function* readBytes(
  path: string,
  start: number,
  end: number,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  let position = start;
  for await (const chunk of (await storageFor(path)).read(path, start, end)) {
    if (signal.aborted) throw new BrasaError('cancelled', 'The read was cancelled.');
    position += chunk.length;
    yield chunk;
  }
  if (position < end) throw new BrasaError('input', `${path} shrank while it was read. Run the job again.`);
}

/** JSON starts with an ASCII character, so a zero beside it shows UTF-16 even with no byte-order mark. */
function encodingOf([a, b, c]: Buffer): string | undefined {
  if ((a === 0xff && b === 0xfe) || (a && b === 0)) return 'utf-16le';
  if ((a === 0xfe && b === 0xff) || (a === 0 && b)) return 'utf-16be';
  return a === 0xef && b === 0xbb && c === 0xbf ? 'utf-8' : undefined;
}

function gunzipped(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  // An error also destroys the last stream, whose reader then meets it.
  return pipeline(Readable.from(chunks, { highWaterMark: 1 }), createGunzip(), () => undefined);
}

async function* decoded(chunks: AsyncIterable<Buffer>, path: string): AsyncGenerator<Buffer> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  try {
    for await (const chunk of chunks) {
      decoder ??= new TextDecoder(encodingOf(chunk) ?? 'utf-8', { fatal: true });
      yield Buffer.from(decoder.decode(chunk, { stream: true }));
    }
    decoder?.decode();
  } catch (cause) {
    if (cause instanceof BrasaError) throw cause;
    throw new BrasaError('input', `${path} is cut short or damaged: ${messageOf(cause)}. Save it again.`, { cause });
  }
}
