import {
  BrasaError,
  type Context,
  col,
  concat,
  count,
  currentTimestamp,
  type DataFrame,
  defineJob,
  fromJson,
  lit,
  max,
  rand,
  window,
} from 'brasa';

const TWEET = { usuario: 'string', texto: 'string', hashtag_principal: 'string', timestamp: 'double' } as const;
const HOUR_MS = 3_600_000;

export default defineJob({
  name: 'trending',
  description: 'Ranks hashtags in tumbling windows, from Kafka, a folder of JSON lines, or generated tweets.',
  params: {
    brokers: { description: 'Kafka brokers, as HOST:PORT', required: false },
    topic: { description: 'The topic to follow', default: 'tweets_topic' },
    input: { description: 'A folder of JSON-lines files to follow', required: false },
    from: { description: 'Where a new query starts in the topic', choices: ['latest', 'earliest'], default: 'latest' },
    time: { description: "Arrival time, or the tweet's own", choices: ['processing', 'event'], default: 'processing' },
    window: { description: 'The length of a window', default: '60s' },
    watermark: { description: 'How long a window waits for late tweets', default: '60s' },
    trigger: { description: 'The time between batches', default: '10s' },
    checkpoint: { description: 'A folder from which to resume', required: false },
    output: { description: 'A Parquet folder for the closed windows', required: false },
    availableNow: { description: 'Take what is there, and stop', type: 'boolean' },
  },
  async run(ctx, params) {
    const counts = tweets(ctx, params)
      .filter(col('hashtag_principal').neq(''))
      .withColumn('time', params.time === 'event' ? col('timestamp').tryCast('timestamp') : currentTimestamp())
      .withWatermark('time', params.watermark)
      .groupBy(window('time', params.window), 'hashtag_principal')
      .agg(count().as('num_ocurrencias'))
      .select('window.start', 'window.end', 'hashtag_principal', 'num_ocurrencias')
      .withColumnsRenamed({ start: 'window_start', end: 'window_end' });

    const trigger = params.availableNow ? 'available-now' : params.trigger;
    const options = { trigger, checkpoint: params.checkpoint, peek: showRanking };
    const query = params.output
      ? await counts.writeStream.parquet(params.output, options)
      : await counts.writeStream.start({ format: 'noop', ...options });
    await query.awaitTermination();
  },
});

interface Source {
  readonly brokers?: string;
  readonly input?: string;
  readonly topic: string;
  readonly from: 'latest' | 'earliest';
}

function tweets(ctx: Context, { brokers, input, topic, from }: Source): DataFrame {
  if (brokers && input) throw new BrasaError('usage', 'Give either --brokers or --input, not both.');
  if (input) return ctx.readStream.json(input, { schema: TWEET });
  if (brokers) {
    const records = ctx.readStream.kafka({ brokers, topic, startingOffsets: from });
    return records.select(fromJson(col('value').cast('string'), TWEET).as('tweet')).select('tweet.*');
  }
  const hashtags = lit(['Spark', 'Kafka', 'BigData', 'TypeScript', 'Streaming', 'DuckDB', 'NATS', 'Parquet']);
  // A product of two draws makes the first hashtags the likeliest.
  const pick = rand().mul(rand()).mul(8).cast('int');
  return ctx.readStream.rate({ rowsPerSecond: 50 }).select({
    hashtag_principal: concat(lit('#'), hashtags.getItem(pick)),
    timestamp: col('timestamp').cast('double'),
  });
}

async function showRanking(open: DataFrame, batchId: number): Promise<void> {
  // A tweet dated years ahead opens a window that would stay the newest.
  const begun = open.filter(col('window_start').lt(new Date(Date.now() + HOUR_MS)));
  const { start, end } = (await begun.agg({ start: max('window_start'), end: max('window_end') }).first()) ?? {};
  if (!start) return console.log(`Batch ${batchId}: no open window`);
  console.log(`Batch ${batchId}: window ${start.toISOString()} to ${end.toISOString()}`);
  await open
    .filter(col('window_start').eq(start))
    .orderBy(col('num_ocurrencias').desc(), 'hashtag_principal')
    .show(Number.POSITIVE_INFINITY, { truncate: false });
}
