import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { testContext } from '../api/support.js';
import { tempDir } from '../support/temp.js';

const notices: string[] = [];
const ctx = await testContext({ splitSize: 23, onNotice: (line: string) => notices.push(line) });
const whole = await testContext();
const file = (content: string | Buffer): string => join(tempDir({ data: content }), 'data');
const schema = { id: 'int', n: 'int' } as const;

describe.each([
  { format: 'csv', text: 'id,n\n1,10\n2,ten\n3\n4,"open\n5,"50"\n', lines: [3, 4, 5], ids: [1, 2, 3, 4, 5] },
  {
    format: 'json',
    text: '{"id":1,"n":10}\n{"id":2,"n":"ten"}\n\n[3]\n{"id":4,"n":"open\n{"id":5,"n":50}\n',
    lines: [2, 4, 5],
    ids: [1, 2, null, null, 5],
  },
] as const)('malformed $format', ({ format, text, lines, ids }) => {
  it('fails by default', async () => {
    await expect(ctx.read[format](file(text), { schema }).collect()).rejects.toThrow(/line \d/);
  });

  it('is kept as nulls under permissive', async () => {
    const rows = await ctx.read[format](file(text), { schema, mode: 'permissive' }).collect();
    expect(rows).toEqual(ids.map((id, at) => ({ id, n: [10, null, null, null, 50][at] })));
  });

  it.each([text, gzipSync(text)])(
    'is dropped whichever columns are read, counted once and saved: %#',
    async (content) => {
      const rejects = join(tempDir(), 'bad', 'rejects.csv');
      const frame = ctx.read[format](file(content), { schema, mode: 'dropMalformed', rejects });
      notices.length = 0;
      expect(await frame.select('id').collect()).toEqual([{ id: 1 }, { id: 5 }]);
      expect(await frame.count()).toBe(2);
      expect(notices).toEqual([expect.stringContaining('dropped 3 malformed rows')]);
      const saved = await whole.read.csv(rejects).select('line', 'row').collect();
      expect(saved).toEqual(lines.map((line) => ({ line, row: text.split('\n')[line - 1] })));
      expect(readdirSync(join(rejects, '..'))).toEqual(['rejects.csv']);
    },
  );

  it('widens an inferred type, and drops only broken rows', async () => {
    const rows = await ctx.read[format](file(text), { mode: 'dropMalformed' }).collect();
    expect(rows.map(({ n }) => n)).toEqual(['10', 'ten', '50']);
  });

  it('replaces an old rejects file, and no other', async () => {
    const read = (rejects: string) => ctx.read[format](file(text), { mode: 'permissive', rejects }).count();
    const old = file('file,line,reason,row\n');
    await read(old);
    expect(readFileSync(old, 'utf8')).toContain('open');
    await expect(read(file('precious'))).rejects.toThrow('is not a rejects file');
  });
});

describe('JSON as people save it', () => {
  const lead = `{"a":"${'x'.repeat(1000)}"}\n`.repeat(300);
  it.each([
    ['Windows-1252', Buffer.from('{"a":"x"}\n{"a":"caf\xe9 \x80"}', 'latin1')],
    ['late Windows-1252', Buffer.from(`${lead}{"a":"caf\xe9 \x80"}`, 'latin1')],
    ['CR', '{"a":"x"}\r{"a":"café €"}\r'],
    ['a late CR', `${lead}{"a":"x"}\r{"a":"café €"}\r\n`],
  ])('%s', async (_, content) => {
    for (const options of [{}, { schema: { a: 'string' } }, { mode: 'dropMalformed' }] as const) {
      expect((await whole.read.json(file(content), options).collect()).at(-1)).toEqual({ a: 'café €' });
    }
  });

  it('takes a named encoding', async () => {
    const path = file(Buffer.from('{"a":"\xcc\xe8\xf0"}', 'latin1'));
    expect(await whole.read.json(path, { encoding: 'windows-1251' }).collect()).toEqual([{ a: 'Мир' }]);
  });
});

it('escapeFormulas keeps cells as text, and leaves numbers alone', async () => {
  const out = join(tempDir(), 'out');
  const rows = ['=cmd', '@x', 'a=b'].map((text) => ({ '=h': text, n: -1 }));
  await whole.fromRows(rows).write.csv(out, { escapeFormulas: true });
  const part = readdirSync(out).find((name) => name.endsWith('.csv')) ?? '';
  expect(readFileSync(join(out, part), 'utf8')).toBe("'=h,n\n'=cmd,-1\n'@x,-1\na=b,-1\n");
});
