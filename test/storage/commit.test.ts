import { readdirSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { must } from '../../src/base/errors.js';
import type { WriteMode } from '../../src/storage/commit/options.js';
import { OutputWrite } from '../../src/storage/commit/output-write.js';
import { listInputs } from '../../src/storage/list-inputs.js';
import { localStorage } from '../../src/storage/local.js';
import type { Storage } from '../../src/storage/storage.js';
import { Child } from '../support/child.js';
import { root } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

const namesOf = (tag: string): string[] => [`k=1/part-${tag}`, `k=2/part-${tag}`, `part-${tag}`];
const listed = async (path: string): Promise<string[]> => (await listInputs([path])).map(({ name }) => name);
const oldOutput = (): string => tempDir(Object.fromEntries([...namesOf('old'), '_SUCCESS'].map((name) => [name, ''])));

/** Stages three files, and gives the call that commits them. */
async function prepare(folder: string, tag: string, mode: WriteMode, storage = localStorage) {
  const write = must(await OutputWrite.begin({ storage, folder }, mode), 'a write');
  const stage = (name: string) =>
    storage.stage({
      area: write.area,
      path: join(folder, name),
      scratchDir: folder,
      write: (path) => writeFile(path, tag),
    });
  const files = await Promise.all(namesOf(tag).map(async (name) => ({ name, token: await stage(name) })));
  return { write, commit: () => write.commit(files) };
}

/** A storage that awaits `before` ahead of each change. */
function intercepted(before: (method: string) => unknown): Storage {
  const methods = (['create', 'remove', 'publish', 'discard'] as const).map((method) => [
    method,
    async (...args: unknown[]) => {
      await before(method);
      return Reflect.apply(localStorage[method], localStorage, args);
    },
  ]);
  return { ...localStorage, ...Object.fromEntries(methods) };
}

/** Commits, but stops for good after `steps` changes. Gives whether the commit ended. */
async function commitFor(steps: number, folder: string): Promise<boolean> {
  let left = Infinity;
  const storage = intercepted(() => left-- > 0 || Promise.reject(new Error('cut off')));
  const { commit } = await prepare(folder, 'new', 'overwrite', storage);
  left = steps;
  return commit().then(
    () => true,
    () => false,
  );
}

describe('a commit that is cut off', () => {
  it('leaves the old output or the new, at every step, and the next write succeeds', async () => {
    const seen: string[] = [];
    for (let steps = 0, ended = false; !ended; steps++) {
      const [read, written] = [oldOutput(), oldOutput()];
      ended = await commitFor(steps, read);
      const names = await listed(read);
      expect([namesOf('old'), namesOf('new')]).toContainEqual(names);
      expect(readdirSync(read)).toContain('_SUCCESS');
      seen.push(names.at(-1) ?? '');
      await commitFor(steps, written);
      await (await prepare(written, 'next', 'append')).commit();
      expect(await listed(written)).toEqual([...names, ...namesOf('next')].sort());
    }
    expect(seen.join(' ')).toMatch(/^(part-old )+(part-new ?){5,}$/);
  });

  it('is finished by a read of a partition, a pattern or the folder above', async () => {
    for (const path of ['out/k=2', 'out/k=2/part-*', '.']) {
      const parent = tempDir({ 'out/k=2/part-old': '' });
      await commitFor(4, join(parent, 'out'));
      const names = (await listed(join(parent, path))).join();
      expect([names.includes('old'), names.includes('new')]).toEqual([false, true]);
    }
  });

  it('is undone if its staged files were lost', async () => {
    const folder = oldOutput();
    await commitFor(4, folder);
    for (const name of readdirSync(join(folder, '_brasa'))) {
      if (name !== 'commits') rmSync(join(folder, '_brasa', name), { recursive: true });
    }
    expect(await listed(folder)).toEqual(namesOf('old'));
  });

  it.each([
    ['create', /^part-old$/],
    ['publish', /^part-2-/],
    ['discard', /^part-2-/],
  ])('by SIGKILL before %s leaves nothing behind after the next write', async (fatal, last) => {
    const folder = oldOutput();
    const args = ['--import', 'tsx', join(root, 'test/storage/dying-writer.ts'), folder, fatal];
    expect(await new Child(process.execPath, args, { cwd: root }).exited).toMatchObject({ signal: 'SIGKILL' });
    expect((await listed(folder)).at(-1)).toMatch(last);
    await (await prepare(folder, 'next', 'overwrite')).commit();
    expect(readdirSync(folder).sort()).toEqual(['_SUCCESS', 'k=1', 'k=2', 'part-next']);
  });

  it.each([
    { version: 2, kind: 'commit', writeId: 'w', publish: [], remove: ['a.csv'] },
    { version: 1, kind: 'commit', writeId: 'w', publish: [], remove: ['../a.csv'] },
  ])('is refused when its journal is %j', async (journal) => {
    const folder = tempDir({ 'out/a.csv': '', 'out/_brasa/commits/w-0.journal': JSON.stringify(journal) });
    await expect(listed(join(folder, 'out'))).rejects.toThrow('damaged or not of version 1');
  });
});

describe('writers at the same time', () => {
  const tags = ['a', 'b', 'c', 'd'];
  const race = async (folder: string, mode: WriteMode) => {
    const writes = await Promise.all(tags.map((tag) => prepare(folder, tag, mode)));
    return Promise.allSettled(
      writes.map(({ write, commit }) => commit().catch((e) => write.abort().then(() => Promise.reject(e)))),
    );
  };

  it('are never mixed by overwrites, nor seen mixed by a reader', async () => {
    for (let round = 0; round < 10; round++) {
      const folder = oldOutput();
      let racing = true;
      const results = race(folder, 'overwrite').finally(() => (racing = false));
      while (racing) expect([...tags, 'old'].map(namesOf)).toContainEqual(await listed(folder));
      expect((await results).filter(({ status }) => status === 'rejected')).toEqual([]);
      expect(tags.map(namesOf)).toContainEqual(await listed(folder));
      expect(readdirSync(folder)).not.toContain('_brasa');
    }
  });

  it('all append', async () => {
    const folder = tempDir();
    await race(folder, 'append');
    expect(await listed(folder)).toEqual(tags.flatMap(namesOf).sort());
  });

  it('have one winner in the default mode', async () => {
    const folder = tempDir();
    const results = await race(folder, 'error');
    const winners = tags.filter((_, i) => results[i]?.status === 'fulfilled');
    expect([await listed(folder)]).toEqual(winners.map(namesOf));
  });

  it('are not mixed when one stalls at any step while another overwrites', async () => {
    for (let step = 0, stalled = true; stalled; step++) {
      const folder = oldOutput();
      let left = Infinity;
      const rival = await prepare(folder, 'b', 'overwrite');
      const { commit } = await prepare(
        folder,
        'a',
        'overwrite',
        intercepted(() => left-- === 0 && rival.commit()),
      );
      left = step;
      await commit();
      stalled = left < 0;
      expect([namesOf('a'), namesOf('b')]).toContainEqual(await listed(folder));
    }
  });
});
