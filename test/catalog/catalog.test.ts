import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Context, col, connect, lit } from 'brasa';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { oracle } from '../support/oracle.js';
import { tempDir } from '../support/temp.js';

let ctx: Context;
let catalog: string;
let notices: string[];

beforeEach(async () => {
  [catalog, notices] = [tempDir(), []];
  ctx = await connect({ catalog, slots: 1, onNotice: (line) => notices.push(line) });
});
afterEach(() => ctx.close());

function put(dir: string, name: string, content: string): void {
  mkdirSync(dirname(join(dir, name)), { recursive: true });
  writeFileSync(join(dir, name), content);
}
const parquet = (dir: string, name: string, query: string) =>
  oracle(`COPY (${query}) TO '${join(dir, name)}' (FORMAT parquet)`);
const crawl = (dir: string, table?: string) => ctx.catalog.crawl(dir, { database: 'db', table });
const typesOf = async (name: string) =>
  (await ctx.catalog.getTable(name)).columns.map((column) => `${column.name} ${column.type}`);
const ids = async (frame: ReturnType<Context['table']>) => (await frame.orderBy('id').collect()).map(({ id }) => id);

describe('the crawler', () => {
  test('gives columns the types that it is told, in later crawls too', async () => {
    const dir = tempDir({ 'zip=0123/a.csv': 'id,price\n1,2.50\n' });
    await ctx.catalog.crawl(dir, { database: 'db', table: 't', types: { ZIP: 'string', price: 'decimal(9,2)' } });
    put(dir, 'zip=0456/a.csv', 'id,price,n\n2,3.1,7\n');
    await crawl(dir, 't');
    expect(await ctx.table('db.t').orderBy('id').collect()).toEqual([
      { id: 1, price: '2.50', n: null, zip: '0123' },
      { id: 2, price: '3.10', n: 7, zip: '0456' },
    ]);
  });

  test('says when a header looks like a row, and when a table needs another crawl', async () => {
    const dir = tempDir({ 'k=1/a.csv': '1,Ana\n2,Luis\n' });
    await crawl(dir, 't');
    expect(notices.join()).toContain('header=false');
    put(dir, 'k=x/a.csv', '1,Ana\n3,Eva\n');
    await expect(ctx.table('db.t').collect()).rejects.toThrow('crawl it again');
  });

  test("says to crawl again when a new file outgrows a column's type", async () => {
    const dir = tempDir({ 'a.csv': 'id,n\n1,2\n' });
    await crawl(dir, 't');
    put(dir, 'b.csv', 'id,n\n2,2.5\n');
    await expect(ctx.table('db.t').collect()).rejects.toThrow(/line 2.*crawl the table again/s);
  });

  test("leaves a format's extension out of the name that a folder gives its table", async () => {
    await crawl(tempDir({ 'orders.CSV/part-0.csv': 'id\n1\n', 'v1.2/part-0.csv': 'n\n1\n' }));
    expect((await ctx.catalog.listTables()).map(({ name }) => name).sort()).toEqual(['orders', 'v1.2']);
  });

  test('keeps one spelling of a database', async () => {
    await ctx.catalog.crawl(tempDir({ 'a.csv': 'id\n1\n' }), { database: 'Db', table: 'a' });
    await crawl(tempDir({ 'b.csv': 'id\n1\n' }), 'b');
    await ctx.range(1).write.saveAsTable('DB.c');
    expect((await ctx.catalog.listTables()).map(({ database }) => database)).toEqual(['Db', 'Db', 'Db']);
  });

  test('finds the tables under a path, with their formats, dialects and partitions', async () => {
    const dir = tempDir({
      'shop/orders.csv': 'id;total\n1;2,50\n',
      'shop/people.jsonl': '{"id":1,"tags":["a"]}\n',
      'logs/day=2024-01-01/a': '{"level":"info"}\n',
      'logs/day=2024-01-02/b': '{"level":"warn","code":7}\n',
      'dated/2024/01/a.csv': 'id\n1\n',
      'dated/2024/02/a.csv': 'id\n2\n',
      'old/orders/a.csv': 'id,n\n1,1\n',
      'old/orders/b.csv': 'n,id\n2,2\n',
      'typed/.keep': '',
    });
    await parquet(dir, 'typed/data', 'SELECT 1::INT AS id');
    const found = await crawl(dir);
    expect(found.map(({ name, status, table }) => [name, status, table?.format, table?.files])).toEqual([
      ['dated', 'created', 'csv', 2],
      ['logs', 'created', 'json', 2],
      ['orders', 'created', 'csv', 2],
      ['people', 'created', 'json', 1],
      ['shop_orders', 'created', 'csv', 1],
      ['typed', 'created', 'parquet', 1],
    ]);
    expect(await typesOf('db.logs')).toEqual(['level string', 'code bigint', 'day date']);
    expect((await ctx.catalog.getTable('DB.Logs')).partitions).toEqual(['day=2024-01-01', 'day=2024-01-02']);
    expect((await ctx.catalog.getTable('db.shop_orders')).separators).toEqual([';']);
    expect(await ctx.table('db.shop_orders').collect()).toEqual([{ id: 1, total: 2.5 }]);
    expect((await crawl(dir)).map(({ status }) => status)).toEqual(Array(6).fill('unchanged'));
  });

  test('a second crawl reports and applies new partitions, new columns, wider types and tables gone', async () => {
    const dir = tempDir({ 't/y=1/a.csv': 'id,n,m\n1,1,5\n', 'u/a.csv': 'x\n1\n' });
    await crawl(dir);
    put(dir, 't/y=0/b.csv', 'note,id,n,m\nhi,2,1.5,\n');
    rmSync(join(dir, 'u'), { recursive: true });
    expect((await crawl(dir)).map(({ name, status, changes }) => [name, status, changes])).toEqual([
      [
        't',
        'updated',
        ['column n: bigint -> double', 'new column note string', 'new partitions: y=0', 'files: 1 -> 2'],
      ],
      ['u', 'gone', [`${join(dir, 'u')} holds no files`]],
    ]);
    expect(await typesOf('db.t')).toEqual(['id bigint', 'n double', 'm bigint', 'note string', 'y int']);
    expect(await ctx.table('db.t').filter(col('y').eq(1)).collect()).toEqual([{ id: 1, n: 1, m: 5, note: null, y: 1 }]);
    expect(await ctx.catalog.tableExists('db.u')).toBe(false);
  });

  test('types come from every row, and a file that breaks late is skipped until it is mended', async () => {
    const many = Array.from({ length: 60_000 }, (_, i) => `${i},${i}\n`).join('');
    const dir = tempDir({ 'a.csv': `id,n\n${many}-1,0.5\n`, 'b.csv': `id,n\n${many}1,2,3,4\n` });
    const [result] = await crawl(dir, 't');
    expect(result?.skipped.map(({ reason }) => reason)).toEqual([expect.stringContaining('b.csv, line 60,002')]);
    expect(await typesOf('db.t')).toEqual(['id bigint', 'n double']);
    expect(await ctx.table('db.t').count()).toBe(60_001);
    expect(notices.join()).toContain(`db.t is read without ${join(dir, 'b.csv')}`);
    put(dir, 'b.csv', 'id,n\n7,7\n');
    expect(await ctx.table('db.t').count()).toBe(60_002);
  });

  test('names each file that conflicts or cannot be read, and the table reads without them', async () => {
    const dir = tempDir({ 'cut.parquet': 'PAR1', 'README.md': '# Data', 'stray.csv': 'id\n9\n', 'k=1/.keep': '' });
    await parquet(dir, 'a.parquet', "SELECT 'x' AS id");
    await parquet(dir, 'b.parquet', 'SELECT 1::INT AS id');
    await parquet(dir, 'c.parquet', 'SELECT 2::INT AS id');
    await parquet(dir, 'd.parquet', 'SELECT 3::BIGINT AS id');
    await parquet(dir, 'e.parquet', 'SELECT 4 AS other');
    await parquet(dir, 'k=1/f.parquet', 'SELECT 5::INT AS id');
    const [result] = await crawl(dir, 't');
    expect(result?.skipped.map(({ path, reason }) => [path.slice(dir.length + 1), reason])).toEqual([
      ['README.md', 'It is not CSV, JSON or Parquet.'],
      ['a.parquet', `Its column "id" is string, and the table's is int.`],
      ['cut.parquet', expect.stringContaining('Parquet')],
      ['e.parquet', "Most of its columns (other) are not the table's."],
      [join('k=1', 'f.parquet'), 'It is partitioned by k, and the table is not partitioned.'],
      ['stray.csv', 'It is csv, and the table is parquet.'],
    ]);
    expect(await ids(ctx.table('db.t'))).toEqual([1, 2, 3]);
  });

  test('keeps the options of a crawl for later crawls and for queries', async () => {
    const dir = tempDir({ 'a.csv': 'id,d\n1,01/02/2024\n' });
    await ctx.catalog.crawl(dir, { database: 'db', table: 't', options: { dateFormat: 'MM/dd/yyyy' } });
    put(dir, 'b.csv', 'id,d\n2,03/04/2024\n');
    await crawl(dir);
    expect((await ctx.table('db.t').orderBy('id').collect()).map(({ d }) => d)).toEqual(['2024-01-02', '2024-03-04']);
  });

  test('refuses a path that does not exist, and an unknown option', async () => {
    await expect(crawl(join(tempDir({ 'data/a.csv': 'a\n1\n' }), 'dta'))).rejects.toThrow('Did you mean "data"');
    await expect(ctx.catalog.crawl(tempDir(), { database: 'db', options: { sepp: ';' } })).rejects.toThrow('sepp');
  });
});

describe('a table', () => {
  test('opens no file of a partition that the filter rules out', async () => {
    const dir = tempDir({ 'm=1/a.csv': 'id\n1\n', 'm=2/a.csv': 'id\n2\n' });
    await crawl(dir, 't');
    put(dir, 'm=1/a.csv', 'PK\x03\x04 not text');
    put(dir, 'm=3/a.csv', 'id\n3\n');
    expect(await ids(ctx.table('db.t').filter(col('m').gt(1)))).toEqual([2, 3]);
    expect(await ids(ctx.table('db.t').filter(col('m').gt(9)))).toEqual([]);
    expect((await ctx.close()).scans).toEqual([{ source: 'db.t', files: 2, bytes: 10 }]);
  });

  test('is read again with care when a later row is spelled unlike the sample', async () => {
    const many = Array.from({ length: 60_000 }, (_, i) => `${i},1\n`).join('');
    await crawl(tempDir({ 'a.csv': `id,n\n${many}\n,\n-1,"1,234"\n` }), 't');
    expect(await ctx.table('db.t').filter(col('id').lt(0)).count()).toBe(1);
  });

  test('reads a date that only another partition explains, by filter and by bookmark', async () => {
    const dir = tempDir({ 'k=1/a.csv': 'id,d\n1,25/12/2024\n' });
    await crawl(dir, 't');
    await ctx.table('db.t', { bookmark: true }).write.saveAsTable('db.copy');
    put(dir, 'k=2/a.csv', 'id,d\n2,01/02/2024\n');
    await crawl(dir, 't');
    expect(notices.join()).not.toContain('--option');
    const expected = [{ id: 2, d: '2024-02-01', k: 2 }];
    expect(await ctx.table('db.t').filter(col('k').eq(2)).collect()).toEqual(expected);
    expect(await ctx.table('db.t', { bookmark: true }).collect()).toEqual(expected);
  });

  test('that is unknown gets a suggestion, and a damaged record is named', async () => {
    await crawl(tempDir({ 'a.csv': 'id\n1\n' }), 'events');
    await expect(ctx.table('db.evnts').count()).rejects.toThrow('Did you mean "db.events"');
    await expect(ctx.table('events').count()).rejects.toThrow('Did you mean db.events');
    put(catalog, 'tables/database=db/table=events/0000000002.json', '{"version":2}');
    await expect(ctx.table('db.events').count()).rejects.toThrow('0000000002.json is damaged, or not of version 1');
  });

  test.each(['parquet', 'csv', 'json'] as const)('is saved as %s under each mode, and dropped', async (format) => {
    const rows = (id: number) => ctx.fromRows([{ k: '01', id }], { k: 'string', id: 'int' });
    await rows(1).write.saveAsTable('db.t', { format, partitionBy: 'k' });
    await expect(rows(9).write.saveAsTable('DB.T')).rejects.toThrow('db.t already exists');
    await rows(9).write.saveAsTable('db.t', { mode: 'ignore' });
    await rows(2).write.saveAsTable('db.t', { mode: 'append' });
    const { location, partitions, files } = await ctx.catalog.getTable('db.t');
    expect([partitions, files]).toEqual([['k=01'], 2]);
    expect((await crawl(location))[0]?.status).toBe('unchanged');
    expect(await ctx.table('db.t').orderBy('id').collect()).toEqual([1, 2].map((id) => ({ id, k: '01' })));

    const append = { mode: 'append' } as const;
    await expect(rows(9).drop('id').write.saveAsTable('db.t', append)).rejects.toThrow('lack "id"');
    await expect(rows(9).withColumn('x', lit(1)).write.saveAsTable('db.t', append)).rejects.toThrow('"x" is not a');
    await ctx.table('db.t').withColumn('id', col('id').add(10)).write.saveAsTable('db.t', { mode: 'overwrite' });
    expect(await ids(ctx.table('db.t'))).toEqual([11, 12]);

    await ctx.catalog.dropTable('db.t');
    expect(await ctx.read.load(location).count()).toBe(2);
    await rows(3).limit(0).write.saveAsTable('db.t', { format, partitionBy: 'k' });
    expect(await ids(ctx.table('db.t'))).toEqual([]);
  });

  test('loses no rows when several writers make it and append at once', async () => {
    const all = [0, 1, 2, 3, 4, 5];
    await Promise.all(all.map((id) => ctx.range(id, id + 1).write.saveAsTable('t', { mode: 'append' })));
    expect(await ids(ctx.table('default.t'))).toEqual(all);
    expect((await ctx.catalog.getTable('t')).files).toBe(6);
  });
});

describe('a bookmark', () => {
  let dir: string;
  let out: string;
  const fresh = () => ctx.table('db.t', { bookmark: 'job' });
  const append = (frame = fresh(), to = out) => frame.write.parquet(to, { mode: 'append' });
  beforeEach(async () => {
    [dir, out] = [tempDir({ 'a.csv': 'id\n1\n' }), join(tempDir(), 'out')];
    await crawl(dir, 't');
  });

  test('takes each file once, names a changed one, and starts over when reset', async () => {
    expect(await ids(fresh())).toEqual([1]);
    await append();
    put(dir, 'b.csv', 'id\n2\n');
    put(dir, 'a.csv', 'id\n1\n9\n');
    const cached = fresh().cache();
    await cached.count();
    await append(cached);
    expect(notices.join()).toContain('a.csv changed after a run took it');
    const before = readdirSync(out);
    await fresh().write.parquet(out, { mode: 'overwrite' });
    expect(readdirSync(out)).toEqual(before);
    expect(await ids(ctx.read.parquet(out))).toEqual([1, 2]);
    expect(await ctx.catalog.listBookmarks()).toEqual([
      { name: 'job', table: 'db.t', files: [join(dir, 'a.csv'), join(dir, 'b.csv')] },
    ]);
    await ctx.catalog.resetBookmark('job');
    expect(await ids(fresh())).toEqual([1, 2, 9]);
  });

  test('stays when the write fails, and refuses a second output', async () => {
    const frame = fresh();
    await expect(append(frame.withColumn('bad', col('id').div(0)))).rejects.toThrow();
    await frame.write.saveAsTable('db.copy', { mode: 'append' });
    await expect(append(frame)).rejects.toThrow('cannot move with a second');
    await fresh().write.saveAsTable('db.copy', { mode: 'append' });
    expect(await ids(ctx.table('db.copy'))).toEqual([1]);
  });

  test('lets only one of several runs at once append a file', async () => {
    const frames = [fresh(), fresh(), fresh(), fresh()];
    for (const frame of frames) await frame.count();
    const runs = await Promise.allSettled(frames.map((frame) => append(frame)));
    const refusals = runs.flatMap((run) => (run.status === 'rejected' ? run.reason.message : []));
    expect(refusals).toEqual(Array(3).fill(expect.stringContaining('Another run of "job" has taken')));
    expect(await ids(ctx.read.parquet(out))).toEqual([1]);
  });
});
