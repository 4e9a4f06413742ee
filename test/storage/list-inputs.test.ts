import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { listInputs } from '../../src/storage/list-inputs.js';
import { tempDir } from '../support/temp.js';

const visible = ['_id=1/e.csv', 'a (1).csv', 'b.txt', 's1.csv', 's[1].csv', 'y [2]/c.csv', 'y [2]/z/d.csv'];
const dir = tempDir(
  Object.fromEntries([...visible, '.a.csv', '_SUCCESS', '_temporary/f.csv'].map((name) => [name, ''])),
);
const list = async (...paths: string[]): Promise<string[]> =>
  (await listInputs(paths.map((path) => join(dir, path)))).map(({ path }) => relative(dir, path).replaceAll('\\', '/'));

describe('listInputs', () => {
  it.each([
    ['.', visible],
    ['*.csv', ['a (1).csv', 's1.csv', 's[1].csv']],
    ['s[1].csv', ['s[1].csv']],
    ['s[0-9].csv', ['s1.csv']],
    ['a (?).*', ['a (1).csv']],
    ['{b,s1}.*', ['b.txt', 's1.csv']],
    ['y [2]/*.csv', ['y [2]/c.csv']],
    ['y*', ['y [2]/c.csv', 'y [2]/z/d.csv']],
    ['**/d.csv', ['y [2]/z/d.csv']],
    ['.a.csv', ['.a.csv']],
  ])('finds %s', async (path, expected) => {
    expect(await list(path)).toEqual(expected);
  });

  it('keeps the order of the paths, and lists a file once', async () => {
    expect(await list('s1.csv', 'b.txt', 's?.csv')).toEqual(['s1.csv', 'b.txt']);
  });

  it('follows links, but not round a loop', async () => {
    const looped = tempDir({ 'in/a.csv': '' });
    symlinkSync(looped, join(looped, 'in', 'up'), 'junction');
    symlinkSync(join(dir, 'y [2]', 'z'), join(looped, 'other'), 'junction');
    expect((await listInputs([looped])).map(({ name }) => name)).toEqual(['in/a.csv', 'other/d.csv']);
  });

  it('says what is missing', async () => {
    await expect(list('b.tx')).rejects.toThrow('b.tx does not exist. Did you mean "b.txt"?');
    await expect(list('*.json')).rejects.toThrow('No file matches');
    await expect(listInputs([tempDir()])).rejects.toThrow('holds no files');
    await expect(listInputs(['ftp://example/a.csv'])).rejects.toThrow('cannot open ftp://');
  });
});
