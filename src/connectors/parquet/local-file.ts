import { randomUUID } from 'node:crypto';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { mapConcurrently } from '../../base/concurrently.js';
import { BrasaError } from '../../base/errors.js';
import { KB } from '../../base/size.js';
import { explained } from '../../storage/local-error.js';
import { storageFor } from '../../storage/registry.js';
import type { StoredFile } from '../files/content.js';
import { pathInPlace, type Scratch } from '../files/local-copy.js';
import { type ByteRange, damaged, MAGIC } from './footer.js';

/** Fetching a gap of this size costs less than another request. */
const GAP_BYTES = 16 * KB;

/** A path that the kernel can open. For a remote file it is a sparse copy, which holds only `ranges`. */
export async function localFile(
  file: StoredFile,
  ranges: () => Promise<readonly ByteRange[]>,
  scratch: Scratch,
): Promise<string> {
  return (await pathInPlace(file.path)) ?? sparseCopy(file, await ranges(), scratch);
}

async function sparseCopy(file: StoredFile, ranges: readonly ByteRange[], scratch: Scratch): Promise<string> {
  const storage = await storageFor(file.path);
  const path = join(scratch.scratchDir, `${randomUUID()}.parquet`);
  const copy = await explained('write', path, () => open(path, 'w'));
  const put = async (bytes: Buffer, at: number): Promise<void> => {
    for (let done = 0; done < bytes.length; ) {
      done += (await explained('write', path, () => copy.write(bytes, done, undefined, at + done))).bytesWritten;
    }
  };
  try {
    await put(Buffer.from(MAGIC), 0);
    await mapConcurrently(joined(ranges), async ([start, end]) => {
      let at = start;
      for await (const chunk of storage.read(file.path, start, end)) {
        if (scratch.signal.aborted) throw new BrasaError('cancelled', 'The read was cancelled.');
        await put(chunk, at);
        at += chunk.length;
      }
      if (at < Math.min(end, file.bytes)) throw damaged(file.path, 'it shrank while it was read');
    });
  } finally {
    await copy.close();
  }
  return path;
}

function joined(ranges: readonly ByteRange[]): ByteRange[] {
  const result: [number, number][] = [];
  for (const [start, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start <= last[1] + GAP_BYTES) last[1] = Math.max(last[1], end);
    else result.push([start, end]);
  }
  return result;
}
