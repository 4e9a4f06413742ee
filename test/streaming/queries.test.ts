import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as f from 'brasa';
import { col, type DataFrame, udf, Window, window } from 'brasa';
import { expect, test } from 'vitest';
import { printed, testContext, values } from '../api/support.js';
import { tempDir } from '../support/temp.js';
import { drain, type Event, Inbox, SCHEMA, sorted } from './support.js';

const notices: string[] = [];
const ctx = await testContext({ onNotice: (message) => notices.push(message) });
const names = ctx.fromRows([{ k: 'a', name: 'Ana' }]);
const counted = (events: DataFrame) => events.groupBy(window('time', '10s'), 'k').count().select('k', 'count');

test('every kind of aggregate ends as one query over all the files does', async () => {
  const event = (i: number): Event => [i * i, 'abc'[i % 3], i % 5 === 0 ? undefined : (i * 7) % 11];
  const inbox = new Inbox(...[0, 7, 14, 21].map((from) => Array.from({ length: 7 }, (_, i) => event(from + i))));
  const summary = (rows: DataFrame) =>
    rows
      .groupBy('k')
      .agg(
        ...[f.count('n'), f.sum('n'), f.avg('n'), f.min('n'), f.maxBy('n', 't'), f.first('n'), f.last('n')],
        ...[f.round(f.stddev('n'), 9), f.round(f.corr('n', 't'), 9), f.collectList('n'), f.expr('avg(t)')],
      );
  const distinct = (rows: DataFrame) => rows.agg(f.countDistinct('n'), f.collectSet('k'), f.sum('t'));
  for (const query of [summary, distinct]) {
    const { batches } = await drain(query(inbox.events(ctx)), { outputMode: 'complete' });
    expect(sorted(batches[3])).toEqual(sorted(await values(query(ctx.read.json(inbox.folder, { schema: SCHEMA })))));
  }
});

test('a stream joins a table, calls a UDF, and is ranked in complete mode', async () => {
  const shout = udf((name: string) => name.toUpperCase(), { returns: 'string' });
  const events = new Inbox(
    [
      [1, 'a'],
      [2, 'b'],
      [3, 'b'],
    ],
    [
      [4, 'a'],
      [5, 'a'],
    ],
  ).events(ctx);
  const ranking = events
    .join(names, 'k', 'left')
    .groupBy(shout(col('name')))
    .count()
    .orderBy(col('count').desc())
    .limit(1);
  expect((await drain(ranking, { outputMode: 'complete' })).batches).toEqual([[[null, 2]], [['ANA', 3]]]);
});

test('two streams are united, and the slower sets the watermark', async () => {
  const [slow, fast] = [
    new Inbox([[1, 'a']], [[16, 'a']]),
    new Inbox([
      [2, 'a'],
      [12, 'b'],
      [90, 'b'],
    ]),
  ];
  const { batches } = await drain(counted(slow.events(ctx).union(fast.events(ctx))));
  expect(batches).toEqual([[], [], [['a', 2]]]);
});

test('distinct remembers rows across batches, also in a frame that is used twice', async () => {
  const keys = new Inbox(
    [
      [1, 'a'],
      [2, 'a'],
    ],
    [
      [3, 'a'],
      [4, null],
    ],
    [[5, null]],
  )
    .events(ctx)
    .select('k')
    .distinct();
  expect((await drain(keys.union(keys))).batches).toEqual([[['a'], ['a']], [[null], [null]], [], []]);
});

test('malformed, late and future rows are counted and told of, and closed windows leave the state', async () => {
  const ahead = Date.now() / 1000 + 1e8;
  const inbox = new Inbox(
    '{oops\n{"t":1,"k":"a"}\n[1]\n{"t":"soon","k":"a"}\n{"t":2,"k":"a"',
    gzipSync(`\ufeff{"t":3,"k":"a"}\n{"t":${ahead},"k":"z"}\n`),
    [
      [4, 'a'],
      [30, 'b'],
    ],
    [[31, 'b']],
    [
      [5, 'a'],
      [6, 'a'],
    ],
  );
  const { batches, progress } = await drain(counted(inbox.events(ctx)));
  expect(batches.flat()).toEqual([['a', 3]]);
  expect(progress.map((p) => [p.inputRows, p.malformedRows, p.futureRows, p.lateRows, p.stateRows, p.lag])).toEqual([
    [5, 4, 0, 0, 1, 4],
    [2, 0, 1, 0, 2, 3],
    [2, 0, 0, 0, 3, 2],
    [1, 0, 0, 0, 2, 1],
    [2, 0, 0, 2, 2, 0],
  ]);
  expect(progress[4].watermark).toBe('1970-01-01T00:00:26.000Z');
  expect(notices.join('\n')).toMatch(/4 rows were malformed.*1 row was dated in the future.*2 rows were behind/s);
});

test('absurd times and bytes that are not text stop nothing, in any time zone', async ({ onTestFinished }) => {
  const zoned = await f.connect({ slots: 1, timeZone: 'Asia/Kolkata', onNotice() {} });
  onTestFinished(async () => void (await zoned.close()));
  const garbled = Buffer.from('{"t":2,"k":"\xff\xfe"}\n\0\0\n{"t":3,"k":"a"}\n', 'latin1');
  const inbox = new Inbox(
    [
      [-6e12, 'past'],
      [9.223372036854e12, 'overflows'],
      [-9.223372e12, 'underflows'],
      [1.7e12, 'future'],
      [1, 'a'],
    ],
    garbled,
    [[20, 'b']],
  );
  const { batches, progress } = await drain(counted(inbox.events(zoned)));
  expect(batches.flat()).toEqual([
    ['past', 1],
    ['a', 2],
  ]);
  expect(progress.slice(0, 2).map((p) => p.malformedRows)).toEqual([2, 2]);
});

test('an event years ahead of old data, but not of the clock, is told of', async () => {
  await drain(
    counted(
      new Inbox([
        [1, 'a'],
        [1e8, 'a'],
      ]).events(ctx),
    ),
  );
  expect(notices.at(-1)).toMatch(/leapt from 1970-01-01T00:00:01.000Z to 1973/);
});

test('a value that fromJson cannot parse is passed over, unless it is asked for', async () => {
  const folder = tempDir();
  const rows = ['{"n":1}', '', null, 'nope', '7', ' {"n":2}'].map((value) => ({ value }));
  await ctx.fromRows(rows).write.parquet(folder, { mode: 'append' });
  const parse = (options: object) =>
    drain(
      ctx.readStream
        .parquet(folder, { schema: { value: 'string' }, ...options })
        .select(f.fromJson('value', { n: 'int' }).getField('n')),
    );
  const { batches, progress } = await parse({});
  expect([batches, progress[0].malformedRows]).toEqual([[[[1], [2]]], 4]);
  expect((await parse({ keepMalformed: true })).batches[0]).toHaveLength(6);
});

test('CSV files in partition folders are followed, and a file that grows is told of', async () => {
  const [folder, checkpoint] = [tempDir({ 'day=1/a.csv': 'n\n5\n', '_skip.csv': 'n\n6\n' }), tempDir()];
  const stream = ctx.readStream.csv(folder, { schema: { day: 'int', n: 'int' } });
  expect((await drain(stream, { checkpoint })).batches).toEqual([[[1, 5]]]);
  writeFileSync(join(folder, 'day=1/a.csv'), 'n\n5\n7\n');
  expect((await drain(stream, { checkpoint })).batches).toEqual([]);
  expect(notices.at(-1)).toMatch(/a\.csv changed after it was read/);
});

test('the rate source counts without gaps, each batch draws new random numbers, and a batch can stop it', async () => {
  const rows: any[] = [];
  const stream = ctx.readStream.rate({ rowsPerSecond: 1000, maxRowsPerTrigger: 1 }).withColumn('r', f.rand(1));
  const query = await stream.writeStream.foreachBatch(async (batch) => {
    if (rows.push(...(await batch.collect())) === 3) await query.stop();
  });
  expect(ctx.streams).toEqual([query]);
  expect(await query.awaitTermination()).toBe(true);
  expect(rows.map(({ value, timestamp }) => [value, timestamp - rows[0].timestamp])).toEqual([
    [0, 0],
    [1, 1],
    [2, 2],
  ]);
  expect(new Set(rows.map(({ r }) => r)).size).toBe(3);
});

test('the console prints each batch, and peek sees the open groups', async () => {
  const open: unknown[] = [];
  const peek = async (groups: DataFrame) => open.push(sorted(await values(groups)));
  const stream = counted(
    new Inbox([
      [1, 'a'],
      [20, 'b'],
    ]).events(ctx),
  );
  const { stdout } = await printed(async () =>
    (await stream.writeStream.console({ trigger: 'available-now', peek })).awaitTermination(),
  );
  expect(stdout).toMatch(/Batch: 0\n.*Batch: 1\n.*\| *a *\| *1 *\|/s);
  expect(open[0]).toEqual(['["a",1]', '["b",1]']);
});

test('windows and watermarks also work in a batch query, and a stream has a schema', async () => {
  const rows = ctx.fromRows([{ time: new Date(-1000) }, { time: null }]).withWatermark('time', '1s');
  expect(await rows.select(window('time', '1 minute')).collect()).toEqual([
    { window: { start: new Date(-60_000), end: new Date(0) } },
  ]);
  expect(await new Inbox().events(ctx).columns()).toEqual(['t', 'k', 'n', 'time']);
});

test.each<[string, (events: DataFrame) => Promise<unknown>]>([
  ['has no end', (events) => events.collect()],
  ['be sorted', (events) => drain(events.orderBy('t'))],
  ['be limited', (events) => drain(events.limit(1))],
  ['window function', (events) => drain(events.select(f.rank().over(Window.orderBy('t'))))],
  ['no watermark ever closes', (events) => drain(events.groupBy('k').count())],
  ['without an aggregate', (events) => drain(events, { outputMode: 'complete' })],
  ['after an aggregate', (events) => drain(counted(events).groupBy('k').count(), { outputMode: 'update' })],
  ["all of a group's rows", (events) => drain(events.agg(f.expr('median(n)')), { outputMode: 'complete' })],
  ['joined with a stream', (events) => drain(events.join(events, 'k'))],
  ['right side of a left join', (events) => drain(names.join(events, 'k', 'left'))],
  ['united with a table', (events) => drain(events.select('k').union(names.select('k')))],
  ['column of timestamps', (events) => drain(events.withWatermark('t', '1s'))],
  ['length of time', (events) => drain(events, { trigger: '10 parsecs' })],
  ['no option "chekpoint"', (events) => drain(events, { chekpoint: 'x' } as object)],
  ['Did you mean "outputMode"', (events) => events.writeStream.console({ outputmode: 'update' } as object)],
  ['Did you mean "checkpoint"', (events) => events.writeStream.json(tempDir(), { chekpoint: 'x' } as object)],
  ['cannot be updated', (events) => events.writeStream.parquet(tempDir(), { outputMode: 'update' })],
  ['no option "compresion"', (events) => events.writeStream.parquet(tempDir(), { compresion: 'zstd' } as object)],
  ['needs a frame from ctx.readStream', () => drain(names)],
  ['does not exist', () => drain(ctx.readStream.json(join(tempDir(), 'absent'), { schema: SCHEMA }))],
])('a stream that cannot run is refused: %s', async (message, start) => {
  await expect(start(new Inbox().events(ctx))).rejects.toThrow(message);
});

test('first and last that skip nulls follow the order of the batches', async () => {
  const events = new Inbox([[1, 'a']], [[2, 'a', 1]], [[3, 'a', 2]], [[4, 'a']]).events(ctx);
  const picked = events.groupBy('k').agg(f.first('n', true), f.last('n', true));
  const { batches } = await drain(picked, { outputMode: 'complete' });
  expect(batches.slice(0, 4)).toEqual([[['a', null, null]], [['a', 1, 1]], [['a', 1, 2]], [['a', 1, 2]]]);
});
