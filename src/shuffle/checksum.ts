import { open } from 'node:fs/promises';
import { crc32 } from 'node:zlib';
import { MB } from '../base/size.js';

export interface FileSum {
  readonly bytes: number;
  readonly checksum: number;
}

export async function sumFile(path: string): Promise<FileSum> {
  const handle = await open(path);
  try {
    const { size } = await handle.stat();
    const buffer = Buffer.allocUnsafe(Math.min(size, MB));
    let bytes = 0;
    let checksum = 0;
    while (bytes < size) {
      const { bytesRead } = await handle.read(buffer, 0, buffer.length, bytes);
      if (bytesRead === 0) break;
      checksum = crc32(buffer.subarray(0, bytesRead), checksum);
      bytes += bytesRead;
    }
    return { bytes, checksum };
  } finally {
    await handle.close();
  }
}

export async function isIntact(path: string, expected: FileSum): Promise<boolean> {
  const found = await sumFile(path).catch(() => undefined);
  return found?.bytes === expected.bytes && found.checksum === expected.checksum;
}
