import type { Readable } from 'node:stream';
import { BrasaError } from '../../base/errors.js';
import { MB } from '../../base/size.js';
import { addressOf } from './address.js';
import { IDLE_MS } from './client.js';
import { ifMissing, statusOf } from './failure.js';
import { request } from './request.js';

/** Small, since many readers want only the start. */
const FIRST_RANGE_BYTES = MB;
const RANGE_BYTES = 8 * MB;
const RANGES_AHEAD = 4;

/** One version of an object. The first answer tells which, and every later request insists on it. */
interface Reading {
  readonly path: string;
  readonly signal: AbortSignal;
  etag?: string;
  bytes: number;
}

/** Fetches the next ranges while the caller works on this one. */
export async function* readObject(path: string, start: number, end: number): AsyncGenerator<Buffer> {
  if (start >= end) return;
  const stop = new AbortController();
  const reading: Reading = { path, signal: stop.signal, bytes: Number.POSITIVE_INFINITY };
  let next = Math.min(end, start + FIRST_RANGE_BYTES);
  const ahead = [fetchRange(reading, start, next)];
  try {
    for (let range = ahead.shift(); range; range = ahead.shift()) {
      const bytes = await range;
      for (const last = Math.min(end, reading.bytes); next < last && ahead.length < RANGES_AHEAD; next += RANGE_BYTES) {
        const later = fetchRange(reading, next, Math.min(last, next + RANGE_BYTES));
        // Its failure is met when its turn comes.
        later.catch(() => undefined);
        ahead.push(later);
      }
      for (let at = 0; at < bytes.length; at += MB) yield bytes.subarray(at, at + MB);
    }
  } finally {
    if (ahead.length > 0) stop.abort();
  }
}

/** After a break it asks only for the bytes that are missing. */
async function fetchRange(reading: Reading, start: number, end: number): Promise<Buffer> {
  const { path, signal } = reading;
  const range = Buffer.allocUnsafe(end - start);
  let at = start;
  const isDone = (): boolean => at >= Math.min(end, reading.bytes);
  await request('read', path, async (s3, { progressed }) => {
    if (isDone()) return;
    const wanted = { ...addressOf(path), Range: `bytes=${at}-${end - 1}`, IfMatch: reading.etag };
    const answer = await s3.getObject(wanted, { abortSignal: signal }).catch((error) => {
      if (statusOf(error) !== 416) throw error;
      reading.bytes = at;
    });
    if (!answer) return;
    const body = answer.Body as Readable;
    const [, from = 0, size = answer.ContentLength] = /(\d+)-\d+\/(\d+)/.exec(answer.ContentRange ?? '') ?? [];
    reading.etag ??= answer.ETag;
    if (Number(from) !== at || size === undefined || answer.ETag !== reading.etag) {
      body.destroy();
      throw new BrasaError('input', `The S3 server sent another range or version of ${path} than was asked for.`);
    }
    reading.bytes = Number(size);
    for await (const chunk of watched(body)) {
      at += chunk.copy(range, at - start);
      progressed();
    }
    if (!isDone()) throw Object.assign(new Error('the body ended early'), { name: 'IncompleteBody' });
  });
  return range.subarray(0, at - start);
}

export function readText(path: string): Promise<string | undefined> {
  return request('read', path, async (s3) => {
    const answer = await s3.getObject(addressOf(path)).catch(ifMissing);
    if (!answer) return undefined;
    const chunks: Buffer[] = [];
    for await (const chunk of watched(answer.Body as Readable)) chunks.push(chunk);
    return Buffer.concat(chunks).toString();
  });
}

/** The client's time-outs end with the headers, so a body that stalls needs one of its own. */
async function* watched(body: Readable): AsyncGenerator<Buffer> {
  const stalled = (): unknown => body.destroy(Object.assign(new Error('the body stalled'), { name: 'TimeoutError' }));
  const timer = setTimeout(stalled, IDLE_MS);
  try {
    for await (const chunk of body) {
      timer.refresh();
      yield chunk;
    }
  } finally {
    clearTimeout(timer);
  }
}
