import { setTimeout as sleep } from 'node:timers/promises';
import { BrasaError, defineJob } from 'brasa';

/** The first is the most common: the nth comes up 1/n as often. */
const HASHTAGS = ['#Spark', '#BigData', '#Kafka', '#IA', '#Python', '#TypeScript', '#SQL', '#Cloud', '#NATS', '#Datos'];
const USERS = ['@ana', '@luis', '@marta', '@pablo', '@sara', '@diego'];
const OPENINGS = ['probando', 'aprendiendo', 'hoy toca', 'qué bueno es', 'una duda sobre'];

const WEIGHTED = HASHTAGS.flatMap((hashtag, i) => Array<string>(Math.round(100 / (i + 1))).fill(hashtag));
const LEAST_PAUSE_MS = 100;
const MOST_AT_ONCE = 50_000;

function pick(items: readonly string[]): string | undefined {
  return items[Math.floor(Math.random() * items.length)];
}

function tweet(timeMs: number): { value: string } {
  const hashtag = pick(WEIGHTED);
  const fields = { usuario: pick(USERS), texto: `${pick(OPENINGS)} ${hashtag}`, hashtag_principal: hashtag };
  return { value: JSON.stringify({ ...fields, timestamp: Math.round(timeMs) / 1000 }) };
}

export default defineJob({
  name: 'tweet-producer',
  description: 'Sends made-up tweets to Kafka, for the trending job.',
  params: {
    brokers: { description: 'Kafka brokers, as HOST:PORT' },
    topic: { description: 'The topic to send to', default: 'tweets_topic' },
    rate: { description: 'Tweets a second', default: 1 },
    count: { description: 'Stops after so many', default: Number.POSITIVE_INFINITY },
  },
  async run(ctx, { brokers, topic, rate, count }) {
    if (!(rate > 0)) throw new BrasaError('usage', `--rate is ${rate}. It must be more than 0.`);
    if (count < 0 || count !== Math.floor(count))
      throw new BrasaError('usage', `--count is ${count}. It must be a whole number, 0 or more.`);

    const startMs = Date.now();
    const dueMs = (index: number): number => startMs + (1000 * index) / rate;
    for (let sent = 0; sent < count; ) {
      const waitMs = dueMs(sent) - Date.now();
      if (waitMs > 0) await sleep(Math.max(waitMs, LEAST_PAUSE_MS));
      const due = Math.floor(((Date.now() - startMs) * rate) / 1000) + 1;
      const tweets = Array.from({ length: Math.min(due, count, sent + MOST_AT_ONCE) - sent }, (_, i) =>
        tweet(dueMs(sent + i)),
      );
      await ctx
        .fromRows(tweets, { value: 'string' })
        .write.kafka({ brokers, topic, retryTimeoutMs: Number.POSITIVE_INFINITY });
      sent += tweets.length;
    }
    console.error(`Sent ${count} tweets to ${topic}.`);
  },
});
