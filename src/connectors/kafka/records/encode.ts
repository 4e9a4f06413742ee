import { crc32c } from '@node-rs/crc32';
import { CODECS, compress, type WritableCodec } from './codecs.js';
import { AT, MAGIC, type Message } from './layout.js';

/** No record's lengths, deltas and attributes take more. */
const RECORD_OVERHEAD = 36;
const HEADER_OVERHEAD = 10;

/** At least the bytes that the message takes in a batch. */
export function sizeBound({ key, value, headers }: Message): number {
  let size = RECORD_OVERHEAD + (key?.length ?? 0) + (value?.length ?? 0);
  for (const header of headers) size += HEADER_OVERHEAD + Buffer.byteLength(header.key) + (header.value?.length ?? 0);
  return size;
}

/** One record batch, outside any transaction. */
export async function encodeBatch(messages: readonly Message[], codec: WritableCodec): Promise<Buffer> {
  const baseTime = messages[0]?.timeMs ?? 0;
  const sizes = messages.map(sizeBound);
  const records = new ByteWriter(sizes.reduce((sum, size) => sum + size, 0));
  const record = new ByteWriter(sizes.reduce((most, size) => Math.max(most, size), 0));
  messages.forEach(({ key, value, timeMs, headers }, index) => {
    record.at = 0;
    record
      .varint(0)
      .varint(timeMs - baseTime)
      .varint(index)
      .bytes(key)
      .bytes(value)
      .varint(headers.length);
    for (const header of headers) record.bytes(Buffer.from(header.key)).bytes(header.value);
    records.bytes(record.written());
  });

  // All ones is "none", for the leader's epoch and for the producer's id, epoch and sequence.
  const batch = Buffer.concat([Buffer.alloc(AT.records, 0xff), await compress(codec, records.written())]);
  batch.writeBigInt64BE(0n, AT.baseOffset);
  batch.writeInt32BE(batch.length - AT.leaderEpoch, AT.length);
  batch.writeInt8(MAGIC, AT.magic);
  batch.writeInt16BE(CODECS.indexOf(codec), AT.attributes);
  batch.writeInt32BE(messages.length - 1, AT.lastOffsetDelta);
  batch.writeBigInt64BE(BigInt(baseTime), AT.baseTimestamp);
  batch.writeBigInt64BE(BigInt(messages.reduce((most, { timeMs }) => Math.max(most, timeMs), 0)), AT.maxTimestamp);
  batch.writeInt32BE(messages.length, AT.count);
  batch.writeUInt32BE(crc32c(batch.subarray(AT.attributes)), AT.crc);
  return batch;
}

class ByteWriter {
  at = 0;
  private readonly data: Buffer;

  constructor(capacity: number) {
    this.data = Buffer.allocUnsafe(capacity);
  }

  varint(value: number): this {
    let rest = value < 0 ? -2 * value - 1 : 2 * value;
    for (; rest >= 0x80; rest = Math.floor(rest / 128)) this.data[this.at++] = (rest & 0x7f) | 0x80;
    this.data[this.at++] = rest;
    return this;
  }

  bytes(value: Uint8Array | null): this {
    if (value === null) return this.varint(-1);
    this.varint(value.length);
    this.data.set(value, this.at);
    this.at += value.length;
    return this;
  }

  written(): Buffer {
    return this.data.subarray(0, this.at);
  }
}
