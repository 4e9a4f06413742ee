import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { col, count, defineJob, fromJson, type StreamProgress, window } from 'brasa';

const TWEET = { usuario: 'string', texto: 'string', hashtag_principal: 'string', timestamp: 'double' } as const;

/** The query of jobs/trending.ts on event time, without its printed ranking. spark.py is the same in PySpark. */
export default defineJob({
  name: 'kafka-bench',
  params: { brokers: {}, topic: {}, cap: { default: 1 }, dir: {} },
  async run(ctx, { brokers, topic, cap, dir }) {
    const checkpoint = join(dir, 'checkpoint');
    const onProgress = ({ batchId, inputRows, durationMs }: StreamProgress): void =>
      console.log(JSON.stringify({ batchId, inputRows, durationMs, checkpointBytes: bytesIn(checkpoint) }));
    const query = await ctx.readStream
      .kafka({ brokers, topic, startingOffsets: 'earliest', maxOffsetsPerTrigger: cap })
      .select(fromJson(col('value').cast('string'), TWEET).as('tweet'))
      .select({ tag: col('tweet.hashtag_principal'), time: col('tweet.timestamp').cast('timestamp') })
      .filter(col('tag').neq(''))
      .withWatermark('time', '60s')
      .groupBy(window('time', '60s'), 'tag')
      .agg(count().as('n'))
      .select('window.start', 'tag', 'n')
      .writeStream.parquet(join(dir, 'windows'), { checkpoint, trigger: 'available-now', onProgress });
    await query.awaitTermination();
  },
});

/** A file may go between the listing and the look. */
function bytesIn(folder: string): number {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((name) => statSync(join(folder, name), { throwIfNoEntry: false }))
    .reduce((sum, stats) => sum + (stats?.isFile() ? stats.size : 0), 0);
}
