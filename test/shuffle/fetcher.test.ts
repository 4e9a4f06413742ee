import { randomBytes } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { serveStore } from '../../src/actors/shuffle-service.js';
import { LocalBus } from '../../src/bus/local-bus.js';
import type { StoredFile } from '../../src/shuffle/block.js';
import { sumFile } from '../../src/shuffle/checksum.js';
import { Fetcher } from '../../src/shuffle/fetcher.js';
import { Store } from '../../src/shuffle/store.js';
import { tempDir } from '../support/temp.js';

const { signal } = new AbortController();

async function twoStores(sizes: readonly number[]) {
  const bus = new LocalBus();
  const [near, far] = [await Store.open(tempDir()), await Store.open(tempDir())];
  const contents = sizes.map((size) => randomBytes(size));
  const files: StoredFile[] = [];
  await mkdir(far.path('job', '0'), { recursive: true });
  for (const [i, content] of contents.entries()) {
    const file = `0/${i}.parquet`;
    await writeFile(far.path('job', file), content);
    files.push({ store: far.id, file, ...(await sumFile(far.path('job', file))) });
  }
  const fetchInto = (store: Store) => new Fetcher(bus, store).fetch('job', files, join(tempDir(), 'in'), signal);
  return { bus, near, far, contents, files, fetchInto, stop: serveStore(bus, far), requests: vi.spyOn(bus, 'request') };
}

it('copies large, small and empty files whole, many to a request', async () => {
  const { near, contents, fetchInto, requests } = await twoStores([3_000_000, 0, ...Array(200).fill(100)]);
  const fetched = await fetchInto(near);
  const copies = await Promise.all((fetched.kind === 'fetched' ? fetched.paths : []).map((path) => readFile(path)));
  expect(copies.map((copy) => copy.toString('hex'))).toEqual(contents.map((content) => content.toString('hex')));
  expect(requests).toHaveBeenCalledTimes(4);
});

it('reads the files of its own store in place', async () => {
  const { far, fetchInto, requests } = await twoStores([10]);
  expect(await fetchInto(far)).toEqual({ kind: 'fetched', paths: [far.path('job', '0/0.parquet')] });
  expect(requests).not.toHaveBeenCalled();
});

it.each(['near', 'far'] as const)('names every missing, cut and corrupt file, from %s', async (where) => {
  const stores = await twoStores([10, 10, 10, 10]);
  await rm(stores.far.path('job', '0/1.parquet'));
  await writeFile(stores.far.path('job', '0/2.parquet'), 'cut');
  await writeFile(stores.far.path('job', '0/3.parquet'), '0123456789');
  const loss = { damaged: stores.files.slice(1), unreachable: [] };
  expect(await stores.fetchInto(stores[where])).toEqual({ kind: 'lost', loss });
});

it('names a store that does not answer', async () => {
  const { near, far, fetchInto, stop } = await twoStores([10]);
  stop();
  expect(await fetchInto(near)).toEqual({ kind: 'lost', loss: { damaged: [], unreachable: [far.id] } });
});

it('pulls shared files once for all who ask', async () => {
  const { bus, near, files, requests } = await twoStores([10, 20]);
  const fetcher = new Fetcher(bus, near);
  const kept = { kind: 'fetched', paths: files.map(({ file }) => near.path('job', file)) };
  expect(await Promise.all([1, 2, 3].map(() => fetcher.keep('job', files, signal)))).toEqual([kept, kept, kept]);
  expect(requests).toHaveBeenCalledTimes(1);
});

it('gives all who open one folder one id, and no path outside it', async () => {
  const folder = tempDir();
  const [one, other] = await Promise.all([Store.open(folder), Store.open(folder)]);
  expect(one.id).toBe(other.id);
  expect(() => one.path('job', '../other/file')).toThrow('outside the work folder');
});
