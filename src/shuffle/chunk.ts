import { open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { mapConcurrently } from '../base/concurrently.js';
import { KB } from '../base/size.js';
import type { StoredFile } from './block.js';
import type { Store } from './store.js';

/** With its envelope, a chunk fits the default limit of a NATS message and need not be cut into frames. */
export const CHUNK_BYTES = 960 * KB;
const MAX_RANGES = 256;

export interface Range {
  readonly file: string;
  readonly offset: number;
  readonly length: number;
}

/** Asks for a part of a large file, or for many small ones. */
export interface ChunkRequest {
  readonly job: string;
  readonly ranges: readonly Range[];
}

export interface Chunk {
  /** The ranges end to end. */
  readonly data: Uint8Array;
  readonly checksum: number;
  /** Files that could not be read. Their ranges are zeros. */
  readonly missing: readonly string[];
}

export function storeSubject(store: string): string {
  return `brasa.store.${store}`;
}

/** Packs files into chunks, in order. An empty file gets one empty range. */
export function* planChunks(files: readonly StoredFile[]): Generator<Range[]> {
  let ranges: Range[] = [];
  let room = CHUNK_BYTES;
  for (const { file, bytes } of files) {
    let offset = 0;
    do {
      const length = Math.min(room, bytes - offset);
      ranges.push({ file, offset, length });
      offset += length;
      room -= length;
      if (room > 0 && ranges.length < MAX_RANGES) continue;
      yield ranges;
      ranges = [];
      room = CHUNK_BYTES;
    } while (offset < bytes);
  }
  if (ranges.length > 0) yield ranges;
}

export async function readChunk(store: Store, { job, ranges }: ChunkRequest): Promise<Chunk> {
  let total = 0;
  const placed = ranges.map((range) => {
    total += range.length;
    return { range, start: total - range.length };
  });
  if (total > CHUNK_BYTES) throw new RangeError(`A chunk of ${total} bytes is too large.`);
  const data = Buffer.allocUnsafe(total);
  const missing: string[] = [];
  await mapConcurrently(placed, async ({ range, start }) => {
    const target = data.subarray(start, start + range.length);
    if (await fill(target, store.path(job, range.file), range.offset).catch(() => false)) return;
    target.fill(0);
    missing.push(range.file);
  });
  return { data, checksum: crc32(data), missing };
}

async function fill(target: Buffer, path: string, offset: number): Promise<boolean> {
  const handle = await open(path);
  try {
    return (await handle.read(target, 0, target.length, offset)).bytesRead === target.length;
  } finally {
    await handle.close();
  }
}
