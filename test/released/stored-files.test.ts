import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, type DataFrame } from 'brasa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { type Aggregates, DISTINCT, FUNCTIONS, SQL } from './stored/aggregates.js';
import { CLOSING, deliver, type Event, FIRST, LATE, SECOND, THIRD } from './stored/events.js';
import { namesIn, putFiles } from './stored/files.js';
import { releasesWith, restore } from './stored/restore.js';
import { runStream, STREAMS, type StreamName } from './stored/streams.js';

async function open(release: string, subject: string) {
  const place = restore(release, subject);
  const notices: string[] = [];
  const ctx = await connect({ catalog: join(place, 'catalog'), slots: 1, onNotice: (line) => notices.push(line) });
  onTestFinished(async () => void (await ctx.close()));
  return { ctx, place, notices };
}

const idsOf = async (frame: DataFrame) => (await frame.orderBy('id').collect()).map(({ id }) => id);

describe.each(releasesWith('catalog'))('the catalog of %s', (release) => {
  test('describes its tables as the release did', async () => {
    const { ctx, place } = await open(release, 'catalog');
    const tables = await ctx.catalog.listTables();
    expect(tables.map(({ database, name }) => `${database}/${name}`).sort()).toEqual([
      'Shop/orders',
      'Shop/visits',
      'años/v1.2',
      'default/piped',
      'default/saved',
    ]);
    expect(tables).toMatchObject(JSON.parse(readFileSync(join(place, 'tables.json'), 'utf8')));
  });

  test('gives the rows of each table, by its latest columns and its options, without the skipped file', async () => {
    const { ctx } = await open(release, 'catalog');
    const orders = ctx.sql("select id, strftime(day, '%Y-%m-%d') as day, zip, note, year from shop.orders order by id");
    expect(await orders.collect()).toEqual([
      { id: 1, day: '2023-01-02', zip: '01234', note: null, year: 2023 },
      { id: 2, day: '2023-04-03', zip: '28001', note: null, year: 2023 },
      { id: 3, day: '2024-06-05', zip: '00501', note: null, year: 2024 },
      { id: 4, day: '2025-08-07', zip: '08001', note: 'gift', year: 2025 },
    ]);
    expect(await ctx.table('shop.visits').orderBy('page').collect()).toEqual([
      { page: '/', by: { name: 'Ana', tags: ['new'] } },
      { page: '/a', by: null },
    ]);
    expect(await ctx.table(['años', 'v1.2']).collect()).toEqual([{ name: 'Ñuño', age: 41 }]);
    expect(await ctx.table('piped').collect()).toEqual([{ n: 1, text: 'a,b' }]);
    expect(await idsOf(ctx.table('saved').where('part = 0'))).toEqual([0, 3]);
  });

  test('takes further crawls and writes', async () => {
    const { ctx, place } = await open(release, 'catalog');
    const crawl = () => ctx.catalog.crawl(join(place, 'lake', 'orders'), { database: 'shop', table: 'orders' });
    expect(await crawl()).toMatchObject([{ status: 'unchanged' }]);
    putFiles(place, { 'lake/orders/year=2026/d.csv': 'id;day;zip\n5;09/10/2026;00001\n' });
    expect(await crawl()).toMatchObject([{ status: 'updated', table: { files: 4 } }]);
    await ctx.sql('insert into saved select 4, 1');
    expect(await idsOf(ctx.table('saved'))).toEqual([0, 1, 2, 3, 4]);
  });
});

describe.each(releasesWith('bookmarks'))('a bookmark of %s', (release) => {
  test.each([
    ['takes only the new file', 'nightly', [4], [1, 2, 3, 4]],
    ['that was reset takes every file', 'reset', [1, 2, 3, 4], [1, 1, 2, 2, 3, 4]],
    ['whose run was killed during its commit counts that run', 'killed', [4], [1, 2, 3, 4]],
  ])('%s', async (_, bookmark, taken, written) => {
    const { ctx, place, notices } = await open(release, 'bookmarks');
    putFiles(place, { 'logs/c.csv': 'id\n4\n' });
    const fresh = ctx.table('logs', { bookmark });
    expect(await idsOf(fresh)).toEqual(taken);

    const output = join(place, bookmark);
    const partitioning = bookmark === 'killed' ? { partitionBy: 'part' } : {};
    await fresh.selectExpr('id', 'id as part').write.json(output, { mode: 'append', ...partitioning });
    expect(await idsOf(ctx.read.json(output))).toEqual(written);
    const files = ['a.csv', 'b.csv', 'c.csv'].map((name) => join(place, 'logs', name));
    expect((await ctx.catalog.listBookmarks(bookmark)).map((found) => found.files.toSorted())).toEqual([files]);
    expect(notices.join('\n')).not.toContain('changed');
  });
});

describe.each(releasesWith('commit'))('an overwrite that %s began to publish', (release) => {
  async function cutOff() {
    const { ctx, place } = await open(release, 'commit');
    const output = join(place, 'output');
    const leftovers = () => namesIn(output).filter((name) => !name.startsWith('part='));
    expect(leftovers().filter((name) => name.endsWith('.journal'))).toHaveLength(1);
    // The two files of the old output, and one of the three new ones.
    expect(namesIn(output).filter((name) => name.startsWith('part='))).toHaveLength(3);
    return { ctx, output, leftovers };
  }

  test('is finished by a reader', async () => {
    const { ctx, output, leftovers } = await cutOff();
    expect(await idsOf(ctx.read.csv(output))).toEqual([0, 1, 2, 3, 4, 5]);
    expect(leftovers()).toEqual(['_SUCCESS']);
  });

  test('is finished by a writer', async () => {
    const { ctx, output, leftovers } = await cutOff();
    await ctx.sql('select 6 as id, 0 as part').write.csv(output, { mode: 'append', partitionBy: 'part' });
    expect(leftovers()).toEqual(['_SUCCESS']);
    expect(await idsOf(ctx.read.csv(output))).toEqual([0, 1, 2, 3, 4, 5, 6]);
  });
});

function groupsOf(events: Event[], keyOf: (event: Event) => string): Event[][] {
  return [...new Set(events.map(keyOf))].map((key) => events.filter((event) => keyOf(event) === key));
}

function firstOfEach(events: Event[], keyOf: (event: Event) => string): Event[] {
  return groupsOf(events, keyOf).flatMap((group) => group.slice(0, 1));
}

function valuesOf(aggregates: Aggregates<unknown>, group: Event[]) {
  const near = (value: unknown) => (typeof value === 'number' ? expect.closeTo(value, 8) : value);
  return Object.fromEntries(Object.entries(aggregates).map(([name, [, value]]) => [name, near(value(group))]));
}

function windowsOf(aggregates: Aggregates<unknown>, events: Event[]) {
  const startOf = ({ minute }: Event) => (minute - (minute % 10)) * 60_000;
  return groupsOf(events, (event) => `${startOf(event)} ${event.k}`).map((group) => {
    const [start, k] = [startOf(group[0] as Event), group[0]?.k];
    return { window: { start: new Date(start), end: new Date(start + 600_000) }, k, ...valuesOf(aggregates, group) };
  });
}

const COUNT: Aggregates<null> = { count: [null, (rows) => rows.length] };
/** Sent again after the upgrade, and still ahead of the watermark. */
const REPEATED = SECOND.filter(({ minute }) => minute === 27);
const TIMELY = [...FIRST, ...SECOND, ...THIRD, ...REPEATED];
const idRows = (events: Event[]) => events.map(({ id }) => ({ id }));

/** All that each stream's output holds in the end, what the release wrote included. */
const OUTPUTS: Record<StreamName, object[]> = {
  functions: windowsOf(FUNCTIONS, TIMELY),
  distinct: windowsOf(DISTINCT, TIMELY),
  expressions: windowsOf(SQL, TIMELY),
  // In complete mode no row is late.
  statement: groupsOf([...FIRST, ...SECOND, ...LATE, ...CLOSING, ...THIRD, ...REPEATED], ({ k }) => k).map((group) => ({
    k: group[0]?.k,
    ...valuesOf(SQL, group),
  })),
  duplicates: idRows(firstOfEach([...FIRST, ...SECOND, ...CLOSING, ...THIRD], ({ k, tag }) => `${k} ${tag}`)),
  'recent-duplicates': idRows([...FIRST, ...SECOND, ...THIRD, ...CLOSING]),
  'two-states': windowsOf(
    COUNT,
    firstOfEach(TIMELY, ({ time, k }) => `${time} ${k}`),
  ),
  interrupted: windowsOf(COUNT, TIMELY),
};

describe.each(STREAMS)('the checkpoint of the stream "%s"', (name) => {
  test.each(releasesWith(`streams/checkpoints/${name}`))('goes on where %s left it', async (release) => {
    const { ctx, place } = await open(release, 'streams');
    deliver(place, '3', [...LATE, ...CLOSING, ...THIRD, ...REPEATED]);
    const query = await runStream(ctx, place, name);
    const taken = query.recentProgress.reduce((sum, { inputRows }) => sum + inputRows, 0);
    expect(taken).toBe(LATE.length + CLOSING.length + THIRD.length + REPEATED.length);

    const rows = await ctx.read.parquet(join(place, 'outputs', name)).collect();
    const keyOf = ({ window, k, id }: any) => JSON.stringify([window, k, id]);
    const sorted = (all: object[]) => all.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b)));
    expect(sorted(rows)).toEqual(sorted(OUTPUTS[name]));
  });
});
