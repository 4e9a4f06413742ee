import { gunzipSync, gzipSync } from 'node:zlib';

/** In the order of the numbers that a batch's attributes give them. */
export const CODECS = ['none', 'gzip', 'snappy', 'lz4', 'zstd'] as const;
export type WritableCodec = Exclude<(typeof CODECS)[number], 'zstd'>;

/** Java's clients write Snappy in blocks behind this, and librdkafka writes it bare. */
const XERIAL = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

let snappy: Promise<typeof import('snappy')> | undefined;
let lz4: Promise<typeof import('lz4-napi')> | undefined;
let zstd: Promise<typeof import('fzstd')> | undefined;

export async function decompress(codec: number, data: Buffer): Promise<Buffer> {
  switch (CODECS[codec]) {
    case 'none':
      return data;
    case 'gzip':
      return gunzipSync(data);
    case 'snappy': {
      snappy ??= import('snappy');
      const { uncompressSync } = await snappy;
      return Buffer.concat(snappyBlocks(data).map((block) => uncompressSync(block) as Buffer));
    }
    case 'lz4':
      lz4 ??= import('lz4-napi');
      return (await lz4).decompressFrameSync(data);
    case 'zstd': {
      zstd ??= import('fzstd');
      const bytes = (await zstd).decompress(data);
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    default:
      throw new Error(`unknown compression, number ${codec}`);
  }
}

export async function compress(codec: WritableCodec, data: Buffer): Promise<Buffer> {
  switch (codec) {
    case 'none':
      return data;
    case 'gzip':
      return gzipSync(data);
    case 'snappy':
      return (await import('snappy')).compressSync(data);
    case 'lz4':
      return (await import('lz4-napi')).compressFrameSync(data);
  }
}

function snappyBlocks(data: Buffer): Buffer[] {
  if (!data.subarray(0, XERIAL.length).equals(XERIAL)) return [data];
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < data.length; ) {
    const end = at + 4 + data.readUInt32BE(at);
    blocks.push(data.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}
