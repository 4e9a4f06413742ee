import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { must } from '../../../src/base/errors.js';
import { sql } from '../../../src/kernel/sql.js';
import { tempDir } from '../../support/temp.js';
import { openSink, readCsv, runWriter, writeCsv } from '../harness.js';

const target = (): string => join(tempDir(), 'new', 'out');
const one = (n: number) => sql`SELECT ${n} AS n`;
const numbers = async (path: string) => (await readCsv(path)).rows.map(([n]) => Number(n));
const parts = (path: string): string[] =>
  readdirSync(path)
    .filter((name) => name.startsWith('part-'))
    .sort();
const texts = (path: string): string[] => parts(path).map((name) => readFileSync(join(path, name), 'utf8'));

describe('what is written', () => {
  it('is a file for each partition with rows, in order, and a marker', async () => {
    const out = target();
    await writeCsv(out, [one(1), sql`${one(2)} WHERE false`, one(3)]);
    expect(texts(out)).toEqual(['n\n1\n', 'n\n3\n']);
    expect(readdirSync(out).sort()).toEqual(['_SUCCESS', ...parts(out)]);
  });

  it('keeps the header of an empty result', async () => {
    const out = target();
    await writeCsv(out, sql`SELECT 1 AS a, 'x' AS "b,c" WHERE false`);
    expect(texts(out)).toEqual(['a,"b,c"\n']);
    expect(await readCsv(out)).toMatchObject({ rows: [], types: { a: 'string', 'b,c': 'string' } });
  });

  it.each([{}, { nullValue: 'NA' }, { sep: ';', escape: '\\' }])('comes back the same with %j', async (options) => {
    const values = [null, '', 'NA', ' a ', 'x,"y";\\', 'l1\r\nl2\n', null];
    const list = sql`unnest([NULL, '', 'NA', ' a ', 'x,"y";\\', e'l1\\r\\nl2\\n', NULL])`;
    for (const quoteAll of [false, true]) {
      const [narrow, wide] = [target(), target()];
      await writeCsv(narrow, sql`SELECT ${list} AS s`, { ...options, quoteAll });
      expect((await readCsv(narrow, options)).rows).toEqual(values.map((value) => [value]));
      await writeCsv(wide, sql`SELECT ${list} AS s, 0.1::DOUBLE AS d`, { ...options, quoteAll });
      expect((await readCsv(wide, options)).rows).toEqual(values.map((value) => [value, 0.1]));
    }
  });

  it('keeps apart the two instants of a repeated hour', async () => {
    const out = target();
    const query = sql`SELECT unnest([TIMESTAMP '2024-10-27 00:30:00', TIMESTAMP '2024-10-27 01:30:00']) AS t`;
    await writeCsv(out, query, { timeZone: 'Europe/Madrid' });
    expect(texts(out)).toEqual(['t\n2024-10-27 02:30:00+02:00\n2024-10-27 02:30:00+01:00\n']);
    expect((await readCsv(out)).rows.flat()).toEqual([new Date('2024-10-27T00:30Z'), new Date('2024-10-27T01:30Z')]);
  });

  it('follows a date pattern, and refuses a nested column', async () => {
    const out = target();
    await writeCsv(out, sql`SELECT DATE '2024-01-31' AS d`, { dateFormat: 'dd/MM/yyyy', header: false });
    expect(texts(out)).toEqual(['31/01/2024\n']);
    await expect(writeCsv(target(), sql`SELECT [1] AS l`)).rejects.toThrow('cannot hold column "l"');
  });
});

describe('modes', () => {
  it('fail, skip, add and replace', async () => {
    const out = target();
    await writeCsv(out, one(1));
    await expect(writeCsv(out, one(2))).rejects.toThrow('already exists');
    await writeCsv(out, one(3), { mode: 'ignore' });
    await writeCsv(out, one(4), { mode: 'append' });
    expect((await numbers(out)).sort()).toEqual([1, 4]);
    await writeCsv(out, one(5), { mode: 'overwrite' });
    expect(await numbers(out)).toEqual([5]);
  });

  it('let an overwrite read what it replaces', async () => {
    const out = tempDir({ 'old.csv': 'n\n1\n', 'sub/older.csv': 'n\n2\n', '.old.csv.crc': '', '.gitkeep': '' });
    const sink = must(await openSink(out, one(0), { mode: 'overwrite' }), 'a sink');
    const receipt = await runWriter(sink, one(7));
    expect(await numbers(out)).toEqual([1, 2]);
    await sink.commit([receipt]);
    expect(readdirSync(out).sort()).toEqual(['.gitkeep', '_SUCCESS', ...parts(out)]);
    expect(await numbers(out)).toEqual([7]);
  });

  it('never delete through a link, a plain file or the working folder', async () => {
    const [out, other] = [tempDir(), tempDir({ 'keep.csv': 'n\n1\n' })];
    symlinkSync(other, join(out, 'linked'), 'junction');
    await writeCsv(out, one(2), { mode: 'overwrite' });
    await expect(writeCsv(join(other, 'keep.csv'), one(2), { mode: 'overwrite' })).rejects.toThrow('as a file');
    const cwd = vi.spyOn(process, 'cwd').mockReturnValue(other);
    await expect(writeCsv(other, one(2), { mode: 'overwrite' })).rejects.toThrow('working folder');
    cwd.mockRestore();
    expect([await numbers(out), await numbers(other)]).toEqual([[2], [1]]);
  });
});

describe('a write that fails', () => {
  const failing = [one(1), sql`SELECT CAST(error('boom') AS INTEGER) AS n`];

  it('leaves nothing, not even its folders', async () => {
    const out = target();
    await expect(writeCsv(out, failing)).rejects.toThrow('boom');
    expect(existsSync(join(out, '..'))).toBe(false);
  });

  it('leaves the old output as it was', async () => {
    const out = tempDir({ 'old.csv': 'n\n9\n' });
    await expect(writeCsv(out, failing, { mode: 'overwrite' })).rejects.toThrow('boom');
    expect(readdirSync(out)).toEqual(['old.csv']);
  });

  it('publishes only the accepted attempt', async () => {
    const out = target();
    const sink = must(await openSink(out, one(0)), 'a sink');
    const [accepted] = [await runWriter(sink, one(1)), await runWriter(sink, one(2))];
    await sink.commit([accepted]);
    expect(texts(out)).toEqual(['n\n1\n']);
  });

  it('names a worker that cannot see the folder', async () => {
    const out = target();
    const sink = must(await openSink(out, one(0)), 'a sink');
    rmSync(out, { recursive: true });
    await expect(runWriter(sink, one(1))).rejects.toThrow(`Worker w-test cannot see the output folder ${out}`);
  });
});
