import { randomUUID } from 'node:crypto';
import { addressOf, prefixOf } from './address.js';
import { ifMissing, statusOf } from './failure.js';
import { request } from './request.js';

const KEYS_PER_DELETE = 1000;
const WRITER = 'brasa-writer';

/** A conditional write. It carries a mark, so that a try whose answer was lost is not taken for a rival's. */
export function createObject(path: string, content: string): Promise<boolean> {
  const [address, mark] = [addressOf(path), randomUUID()];
  // The SDK gives an empty body no length, which servers demand.
  const body = { Body: content, ContentLength: Buffer.byteLength(content) };
  return request('write', path, async (s3, { isRepeat }) => {
    try {
      await s3.putObject({ ...address, ...body, IfNoneMatch: '*', Metadata: { [WRITER]: mark } });
      return true;
    } catch (error) {
      if (statusOf(error) !== 412) throw error;
      return isRepeat && (await s3.headObject(address).catch(ifMissing))?.Metadata?.[WRITER] === mark;
    }
  });
}

export async function removeObjects(folder: string, names: readonly string[]): Promise<void> {
  const { Bucket, Prefix } = prefixOf(folder);
  for (let from = 0; from < names.length; from += KEYS_PER_DELETE) {
    const Objects = names.slice(from, from + KEYS_PER_DELETE).map((name) => ({ Key: Prefix + name }));
    await request('write', folder, async (s3) => {
      // The request succeeds even when its keys fail.
      const { Errors = [] } = await s3.deleteObjects({ Bucket, Delete: { Objects, Quiet: true } });
      const failed = Errors.find(({ Code }) => Code !== 'NoSuchKey');
      if (failed) throw Object.assign(new Error(`${failed.Code} for ${failed.Key}`), { name: failed.Code });
    });
  }
}
