/** Where each field of a record batch starts, in message format 2. `length` counts from `leaderEpoch` on. */
export const AT = {
  baseOffset: 0,
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  crc: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  baseTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  count: 57,
  records: 61,
} as const;

export const MAGIC = 2;

/** The bits of a batch's attributes. */
export const FLAG = { codec: 0x07, logAppendTime: 0x08, transactional: 0x10, control: 0x20 } as const;

export interface Header {
  readonly key: string;
  readonly value: Uint8Array | null;
}

export interface Message {
  readonly key: Uint8Array | null;
  readonly value: Uint8Array | null;
  readonly timeMs: number;
  readonly headers: readonly Header[];
}
