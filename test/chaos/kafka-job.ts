import { col, count, defineJob, fromJson, window } from 'brasa';

/** Counts one topic's events in windows twice over: closed windows to Parquet, and every change to MySQL. */
export default defineJob({
  name: 'kafka-chaos',
  params: { brokers: {}, mysql: {}, dir: {} },
  async run(ctx, { brokers, mysql, dir }) {
    const counts = ctx.readStream
      .kafka({ brokers, topic: 'events', startingOffsets: 'earliest' })
      .select(fromJson(col('value').cast('string'), { tag: 'string', second: 'bigint' }).as('event'))
      .select({ tag: col('event.tag'), time: col('event.second').cast('timestamp') })
      .withWatermark('time', '120s')
      .groupBy(window('time', '30s'), 'tag')
      .agg(count().as('n'))
      .select({ start: col('window.start'), tag: col('tag'), n: col('n') });
    const tracked = (sink: string) => ({
      checkpoint: `${dir}/checkpoint-${sink}`,
      onProgress: ({ watermark }: { watermark: string | null }) => console.log(`${sink} ${watermark}`),
    });
    const queries = [
      await counts.writeStream.parquet(`${dir}/windows`, tracked('parquet')),
      await counts.writeStream.mysql({
        url: mysql,
        table: 'windows',
        key: ['start', 'tag'],
        outputMode: 'update',
        ...tracked('mysql'),
      }),
    ];
    await Promise.all(queries.map((query) => query.awaitTermination()));
  },
});
