import { appendFile } from 'node:fs/promises';
import { setTimeout as pause } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { mapConcurrently } from '../base/concurrently.js';
import { must } from '../base/errors.js';
import type { Bus } from '../bus/bus.js';
import type { Loss, StoredFile } from './block.js';
import { type Chunk, type ChunkRequest, planChunks, type Range, storeSubject } from './chunk.js';

/** Chunks asked for and not yet written, which bounds what the server has to buffer. */
const WINDOW = 4;
const TRIES = 3;
const TIMEOUT_MS = 5000;
const RETRY_PAUSE_MS = 250;

export interface Pull<File extends StoredFile> {
  readonly job: string;
  readonly store: string;
  /** No file twice. */
  readonly files: readonly File[];
  /** Where to put a file's copy: a path that does not exist yet, in a folder that does. */
  readonly target: (file: File) => string;
}

/** Copies files from one store. It goes on past a damaged file, so that all of them are made again in one round. */
export async function pull<File extends StoredFile>(
  bus: Bus,
  { job, store, files, target }: Pull<File>,
  signal: AbortSignal,
): Promise<Loss<File>> {
  const copies = new Map(files.map((file) => [file.file, { file, checksum: 0, missing: false }]));
  const plan = planChunks(files);
  const window: { ranges: Range[]; chunk: Promise<Chunk | undefined> }[] = [];
  for (;;) {
    while (window.length < WINDOW) {
      const { done, value: ranges } = plan.next();
      if (done) break;
      window.push({ ranges, chunk: requestChunk(bus, store, { job, ranges }, signal) });
    }
    const next = window.shift();
    if (!next) break;
    const chunk = await unlessAborted(next.chunk, signal);
    if (!chunk) return { damaged: [], unreachable: [store] };
    let start = 0;
    const pieces = next.ranges.map(({ file, length }) => {
      const copy = must(copies.get(file), 'a file that was asked for');
      const bytes = chunk.data.subarray(start, start + length);
      start += length;
      if (length > 0) copy.checksum = crc32(bytes, copy.checksum);
      copy.missing ||= chunk.missing.includes(file);
      return { path: target(copy.file), bytes };
    });
    await mapConcurrently(pieces, ({ path, bytes }) => appendFile(path, bytes));
  }
  const damaged = [...copies.values()].filter((copy) => copy.missing || copy.checksum !== copy.file.checksum);
  return { damaged: damaged.map((copy) => copy.file), unreachable: [] };
}

async function requestChunk(
  bus: Bus,
  store: string,
  request: ChunkRequest,
  signal: AbortSignal,
): Promise<Chunk | undefined> {
  const bytes = request.ranges.reduce((sum, range) => sum + range.length, 0);
  for (let tries = 0; tries < TRIES && !signal.aborted; ) {
    if (bus.connected) {
      const answer = await bus.request(storeSubject(store), request, TIMEOUT_MS);
      if (answer.kind === 'reply' && isWhole(answer.value, bytes)) return answer.value;
      // The store is not to blame for our own lost connection.
      if (bus.connected) tries++;
    }
    await pause(RETRY_PAUSE_MS, undefined, { ref: false });
  }
  return undefined;
}

function isWhole(reply: unknown, bytes: number): reply is Chunk {
  const { data, checksum } = (reply ?? {}) as Partial<Chunk>;
  return data instanceof Uint8Array && data.length === bytes && crc32(data) === checksum;
}

function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener('abort', abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
