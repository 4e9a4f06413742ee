import assert from 'node:assert';
import { writeFileSync } from 'node:fs';
import { type Context, col, defineJob, udf } from 'brasa';
import { deliver, FIRST, SECOND } from './events.js';
import { putFiles } from './files.js';
import { runStream, STREAMS } from './streams.js';

const numbered = (ctx: Context, from: number, to: number) => ctx.range(from, to).withColumn('part', col('id').mod(3));

/** What a release is made to do. Paths are relative to the working folder. */
const STEPS: Record<string, (ctx: Context, target: string) => Promise<unknown>> = {
  async catalog(ctx) {
    const { catalog } = ctx;
    putFiles('lake', {
      'orders/year=2023/a.csv': 'id;day;zip\n1;02/01/2023;01234\n2;03/04/2023;28001\n',
      'orders/year=2024/b.csv': 'id;day;zip\n3;05/06/2024;00501\n',
      'visits/a.json': '{"page":"/","by":{"name":"Ana","tags":["new"]}}\n{"page":"/a","by":null}\n',
      'people.csv': 'name,age\nÑuño,41\n',
    });
    const orders = { database: 'Shop', table: 'orders' };
    await catalog.crawl('lake/orders', { ...orders, options: { dateFormat: 'dd/MM/yyyy' }, types: { zip: 'string' } });
    putFiles('lake/orders', {
      'year=2025/c.csv': 'id;day;zip;note\n4;07/08/2025;08001;gift\n',
      'year=2025/other.csv': 'wholly;other;columns\nx;y;z\n',
    });
    await catalog.crawl('lake/orders', orders);
    await catalog.crawl('lake/visits', { database: 'Shop' });
    await catalog.crawl('lake/people.csv', { database: 'años', table: 'v1.2' });
    await numbered(ctx, 0, 2).write.saveAsTable('saved', { partitionBy: 'part' });
    await numbered(ctx, 2, 4).write.saveAsTable('saved', { mode: 'append' });
    await ctx.sql("create table piped using csv as select 1 as n, 'a,b' as text");
    await catalog.crawl('lake/people.csv', { database: 'Shop', table: 'dropped' });
    await catalog.dropTable('Shop.dropped');
    writeFileSync('tables.json', JSON.stringify(await catalog.listTables(), null, 1));
  },

  async bookmarks(ctx) {
    const copy = (bookmark: string) => ctx.table('logs', { bookmark }).write.json(bookmark, { mode: 'append' });
    putFiles('logs', { 'a.csv': 'id\n1\n2\n' });
    await ctx.catalog.crawl('logs', { database: 'default' });
    await copy('nightly');
    await copy('reset');
    await ctx.catalog.resetBookmark('reset');
    putFiles('logs', { 'b.csv': 'id\n3\n' });
    await copy('nightly');
  },

  async 'bookmarked-write'(ctx) {
    const rows = ctx.table('logs', { bookmark: 'killed' }).withColumn('part', col('id'));
    await rows.write.json('killed', { mode: 'append', partitionBy: 'part' });
  },

  async streams(ctx) {
    const place = process.cwd();
    deliver(place, '1', FIRST);
    deliver(place, '2', SECOND);
    for (const name of STREAMS) if (name !== 'interrupted') await runStream(ctx, place, name);
    // Batch 2 closes the first window. `peek` is called once the sink has it, and before the checkpoint does.
    const peek = (_: unknown, batch: number) => assert(batch < 2, 'interrupted');
    await assert.rejects(runStream(ctx, place, 'interrupted', { peek }), /interrupted/);
  },

  'old-output': (ctx, target) => numbered(ctx, 100, 102).write.csv(target, { partitionBy: 'part' }),
  overwrite: (ctx, target) => numbered(ctx, 0, 6).write.csv(target, { partitionBy: 'part', mode: 'overwrite' }),
  mysql: (ctx, url) => ctx.range(3).write.mysql({ url, table: 'numbers' }),

  async succeed(ctx) {
    const loud = udf((n: number) => console.log(`saw ${n}`) ?? n, { returns: 'int' });
    await ctx
      .range(7, 8)
      .select(loud(col('id')).alias('heard'))
      .groupBy('heard')
      .count()
      .collect();
    putFiles('inbox', { 'a.csv': 'n\n1\n' });
    const stream = ctx.readStream.csv('inbox', { schema: 'n int' }).writeStream;
    await (await stream.start({ format: 'noop', trigger: 'available-now', queryName: 'ticks' })).awaitTermination();
  },
  fail: (ctx) => ctx.sql("select cast('no number ' || range as int) from range(1)").collect(),
  async wait(ctx) {
    await ctx.range(1).count();
    console.log('waiting');
    await new Promise((resolve) => setTimeout(resolve, 60_000));
  },
};

export default defineJob({
  name: 'recording',
  params: { step: { choices: Object.keys(STEPS) }, target: { default: '' } },
  async run(ctx, { step, target }) {
    await STEPS[step]?.(ctx, target);
  },
});
