import { readFileSync } from 'node:fs';
import { count, type DataFrame, lit, max, sum, unixSeconds, window } from 'brasa';
import { expect, test } from 'vitest';
import { testContext, values } from '../api/support.js';
import { costly } from '../support/costly.js';
import { tempDir } from '../support/temp.js';
import { drain, type Event, Inbox, sorted } from './support.js';

const read = (name: string): string => readFileSync(new URL(`spark/${name}`, import.meta.url), 'utf8');
const FILES: Event[][] = JSON.parse(read('events.json'));
const ANSWERS = read('answers.jsonl')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

const windowed =
  (...lengths: [string, string?, string?]) =>
  (events: DataFrame) =>
    events
      .groupBy(window('time', ...lengths), 'k')
      .agg(count().as('c'), sum('n').as('s'))
      .select(unixSeconds('window.start'), unixSeconds('window.end'), 'k', 'c', 's');

/** The queries of spark/answer.py. */
const QUERIES: Record<string, (events: DataFrame) => DataFrame> = {
  tumbling: windowed('10 seconds'),
  sliding: windowed('20 seconds', '15 seconds', '5 seconds'),
  unwindowed: (events) => events.groupBy('k').agg(max('n')),
  distinct: (events) => events.dropDuplicates('k', 'time').select('k', 't'),
  recent: (events) => events.dropDuplicatesWithinWatermark('k').select('k', 't'),
  chained: (events) => windowed('10 seconds')(events.dropDuplicates('k', 'time').withColumn('n', lit(1))),
};

const ctx = await testContext({ onNotice() {} });
const spread = await testContext({ workers: 2, partitions: 3, splitSize: 40, onNotice() {} });

test.each(ANSWERS)(
  '$query in $mode mode, on a $pace, emits what Spark does',
  async ({ query, mode, pace, batches }) => {
    const inbox = new Inbox(...(pace === 'backlog' ? FILES : []));
    const stream = QUERIES[query](inbox.events(ctx));
    const emitted = pace === 'backlog' ? (await drain(stream, { outputMode: mode })).batches : [];
    if (pace === 'live') {
      const keep = async (batch: DataFrame) => emitted.push(await values(batch));
      const running = await stream.writeStream.foreachBatch(keep, { outputMode: mode });
      for (const file of FILES) {
        inbox.add(file);
        await running.processAllAvailable();
      }
      await running.stop();
    }
    expect(emitted.map(sorted)).toEqual(batches.map(sorted));
  },
);

test(
  'a stream resumed after each file, with other numbers of workers and partitions, emits the same',
  costly,
  async () => {
    const [inbox, checkpoint] = [new Inbox(), tempDir()];
    const emitted: unknown[][] = [];
    for (const [index, file] of FILES.entries()) {
      inbox.add(file);
      emitted.push(...(await drain(QUERIES.tumbling(inbox.events(index % 2 ? spread : ctx)), { checkpoint })).batches);
    }
    const { batches } = ANSWERS.find(({ query, mode, pace }) => `${query} ${mode} ${pace}` === 'tumbling append live');
    expect(emitted.map(sorted)).toEqual(batches.map(sorted));
  },
);
