import { crc32c } from '@node-rs/crc32';
import type { AbortedTransaction } from '../client/requests.js';
import { decompress } from './codecs.js';
import { AT, FLAG, type Header, MAGIC, type Message } from './layout.js';

const NO_HEADERS: readonly Header[] = [];
const ABORT_MARKER = 0;

/** The whole batches in a fetch's bytes. */
export function splitBatches(bytes: Buffer): Buffer[] {
  const batches: Buffer[] = [];
  for (let at = 0; at + AT.crc <= bytes.length; ) {
    const magic = bytes[at + AT.magic];
    if (magic !== MAGIC) throw new Error(`they have message format ${magic}, and Brasa reads format ${MAGIC} only`);
    const size = AT.leaderEpoch + bytes.readInt32BE(at + AT.length);
    if (size < AT.records) throw new Error('a batch has an impossible length');
    if (at + size > bytes.length) break;
    batches.push(bytes.subarray(at, at + size));
    at += size;
  }
  return batches;
}

/** Compaction keeps this true of a batch even when it removes the last records. */
export function offsetAfter(batch: Buffer): number {
  return readLong(batch, AT.baseOffset) + batch.readInt32BE(AT.lastOffsetDelta) + 1;
}

/** Visits the records of one fetch, in order, without transactions' markers and what was aborted. */
export async function visitCommitted(
  batches: readonly Buffer[],
  aborted: readonly AbortedTransaction[],
  visit: (offset: number, message: Message) => void,
): Promise<void> {
  const coming = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<bigint>();
  for (const batch of batches) {
    if (crc32c(batch.subarray(AT.attributes)) !== batch.readUInt32BE(AT.crc))
      throw new Error(`the batch at offset ${readLong(batch, AT.baseOffset)} fails its checksum`);
    const attributes = batch.readInt16BE(AT.attributes);
    const producer = batch.readBigInt64BE(AT.producerId);
    for (let next = coming.at(-1); next && next.firstOffset < offsetAfter(batch); next = coming.at(-1)) {
      aborting.add(next.producerId);
      coming.pop();
    }
    if (attributes & FLAG.control) {
      await visitRecords(batch, (_, { key }) => {
        if (key && Buffer.from(key).readInt16BE(2) === ABORT_MARKER) aborting.delete(producer);
      });
    } else if (!(attributes & FLAG.transactional && aborting.has(producer))) {
      await visitRecords(batch, visit);
    }
  }
}

async function visitRecords(batch: Buffer, visit: (offset: number, message: Message) => void): Promise<void> {
  const count = batch.readInt32BE(AT.count);
  if (count === 0) return;
  const attributes = batch.readInt16BE(AT.attributes);
  const cursor = new Cursor(await decompress(attributes & FLAG.codec, batch.subarray(AT.records)));
  const [baseOffset, baseTime] = [readLong(batch, AT.baseOffset), readLong(batch, AT.baseTimestamp)];
  const appendTime = attributes & FLAG.logAppendTime ? readLong(batch, AT.maxTimestamp) : undefined;
  for (let i = 0; i < count; i++) {
    const end = cursor.varint() + cursor.at;
    cursor.at++; // The record's attributes, which are unused.
    const timeMs = baseTime + cursor.varint();
    const offset = baseOffset + cursor.varint();
    const key = cursor.bytes();
    const value = cursor.bytes();
    const headers = cursor.headers();
    if (cursor.at !== end) throw new Error(`the record at offset ${offset} has a wrong length`);
    visit(offset, { key, value, timeMs: appendTime ?? timeMs, headers });
  }
}

function readLong(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

class Cursor {
  at = 0;
  private readonly memory: ArrayBufferLike;
  private readonly base: number;

  constructor(private readonly data: Buffer) {
    this.memory = data.buffer;
    this.base = data.byteOffset;
  }

  /** Zigzag, seven bits to a byte. Arithmetic, since a time's delta may pass 32 bits. */
  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.data[this.at++];
      if (byte === undefined) throw new Error('a batch is cut short');
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value & 1 ? -(value + 1) / 2 : value / 2;
    }
  }

  bytes(): Uint8Array | null {
    const length = this.varint();
    if (length < 0) return null;
    this.at += length;
    if (this.at > this.data.length) throw new Error('a batch is cut short');
    return new Uint8Array(this.memory, this.base + this.at - length, length);
  }

  headers(): readonly Header[] {
    const count = this.varint();
    if (count === 0) return NO_HEADERS;
    const headers: Header[] = [];
    while (headers.length < count) {
      const length = this.varint();
      const key = this.data.toString('utf8', this.at, this.at + length);
      this.at += length;
      headers.push({ key, value: this.bytes() });
    }
    return headers;
  }
}
