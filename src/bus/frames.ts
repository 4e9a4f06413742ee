import { randomBytes } from 'node:crypto';

// A message that fits the server's limit travels bare. A larger one is cut into frames, each starting with a byte
// that MessagePack never uses, then the message's id, the frame's index and the number of frames.
const MARK = 0xc1;
const INDEX_AT = 13;
const COUNT_AT = 17;
const HEADER_BYTES = 21;
const MAX_UNFINISHED = 64;

export function toFrames(bytes: Uint8Array, maxBytes: number): Uint8Array[] {
  if (bytes.length <= maxBytes) return [bytes];
  const room = maxBytes - HEADER_BYTES;
  const count = Math.ceil(bytes.length / room);
  const header = randomBytes(HEADER_BYTES);
  header[0] = MARK;
  header.writeUInt32BE(count, COUNT_AT);
  return Array.from({ length: count }, (_, index) => {
    header.writeUInt32BE(index, INDEX_AT);
    return Buffer.concat([header, bytes.subarray(index * room, (index + 1) * room)]);
  });
}

/** Joins frames, which arrive in order or not at all. A message with a frame missing is dropped. */
export class FrameJoiner {
  private readonly unfinished = new Map<string, Buffer[]>();

  /** Gives the whole message once its last frame is in. */
  add(bytes: Uint8Array): Buffer | undefined {
    const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (frame[0] !== MARK) return frame;
    const id = frame.toString('hex', 1, INDEX_AT);
    const parts = this.unfinished.get(id) ?? [];
    this.unfinished.delete(id);
    if (frame.readUInt32BE(INDEX_AT) !== parts.length) return undefined;
    parts.push(frame.subarray(HEADER_BYTES));
    if (parts.length === frame.readUInt32BE(COUNT_AT)) return Buffer.concat(parts);
    this.unfinished.set(id, parts);
    const [oldest] = this.unfinished.keys();
    if (this.unfinished.size > MAX_UNFINISHED && oldest) this.unfinished.delete(oldest);
    return undefined;
  }
}
