import { col, concat, expr, type KafkaWriteOptions, lit } from 'brasa';
import { expect, test } from 'vitest';
import { submit } from '../../support/cli.js';
import type { StoredRecord } from '../../support/kafka-peer.js';
import { texts, type World } from './support.js';

export function writeSuite(world: World): void {
  const to = (topic?: string, more: Partial<KafkaWriteOptions> = {}) => ({
    brokers: world.kafka.brokers,
    topic,
    ...more,
  });

  test.each(['none', 'gzip', 'snappy', 'lz4'] as const)(
    "sends what Java's consumer reads, compressed with %s",
    async (compression) => {
      const { brokers, peer } = world.kafka;
      const [source, copy] = [`codec-${compression}`, `copy-${compression}`];
      await peer.create(copy, 3);
      await world.ctx.read
        .kafka({ brokers, topic: source, includeHeaders: true })
        .write.kafka(to(copy, { compression }));
      const untimed = (stored: StoredRecord[]) => stored.map((record) => ({ ...record, timestamp: 0 }));
      expect(untimed(await peer.read(copy))).toEqual(untimed(await peer.read(source)));
    },
  );

  test("puts a key in the partition that Java's producer does", async () => {
    const { peer } = world.kafka;
    const keys = Array.from({ length: 200 }, (_, i) => `${'ñ€'.repeat(i % 7)}${i}`.slice(0, i));
    for (const topic of ['ours', 'theirs']) await peer.create(topic, 7);
    await peer.send(
      'theirs',
      keys.map((key) => ({ key: Buffer.from(key).toString('latin1'), value: '' })),
    );
    await world.ctx.fromRows(keys.map((key) => ({ key, value: '' }))).write.kafka(to('ours'));
    const places = async (topic: string) => (await peer.read(topic)).map(({ key, partition }) => [key, partition]);
    expect(await places('ours')).toEqual(await places('theirs'));
  });

  test('takes the topic from a column, and lets the broker create it', async () => {
    const routed = world.ctx
      .range(6)
      .select(
        concat(lit('routed-'), col('id').mod(2).cast('string')).as('Topic'),
        col('id').cast('string').as('value'),
      );
    await routed.write.kafka(to());
    expect((await world.kafka.peer.read('routed-1')).map(({ value }) => value)).toEqual(['1', '3', '5']);
  });

  test("keeps within a topic's limit on a batch, and names a record that is over it", async () => {
    const { ctx, kafka } = world;
    await kafka.peer.create('narrow', 1, { 'max.message.bytes': 2000 });
    await ctx.range(1000).select(col('id').cast('string').as('value')).write.kafka(to('narrow'));
    expect(await texts(ctx.read.kafka({ ...to(), topic: 'narrow' }))).toEqual(
      Array.from({ length: 1000 }, (_, i) => String(i)),
    );
    await expect(ctx.fromRows([{ value: 'x'.repeat(3000) }]).write.kafka(to('narrow'))).rejects.toThrow(
      /record of 30\d\d bytes is too large/,
    );
  });

  test('refuses rows that are not records', async () => {
    const one = world.ctx.range(1);
    const valued = one.withColumn('value', lit('v'));
    await expect(one.write.kafka(to('narrow'))).rejects.toThrow(/takes the column "value"/);
    await expect(one.withColumn('value', col('id')).write.kafka(to('narrow'))).rejects.toThrow(/"value" is bigint/);
    await expect(valued.write.kafka(to())).rejects.toThrow(/needs the option "topic"/);
    await expect(valued.withColumn('topic', expr('NULL::VARCHAR')).write.kafka(to())).rejects.toThrow(/null "topic"/);
    await expect(valued.withColumn('topic', lit('a b')).write.kafka(to())).rejects.toThrow(
      /"a b" cannot be a Kafka topic/,
    );
    await expect(valued.withColumn('partition', lit(1)).write.kafka(to('narrow'))).rejects.toThrow(/no partition 1 of/);
  });

  test('the tweet producer sends as many as it is asked, some hashtags more often than others', async () => {
    await submit('jobs/tweet-producer.ts', '--brokers', world.kafka.brokers, '--rate', '2000', '--count', '1001');
    const tweets = (await world.kafka.peer.read('tweets_topic')).map(({ value }) => JSON.parse(String(value)));
    expect(tweets).toHaveLength(1001);
    expect(Object.keys(tweets[0])).toEqual(['usuario', 'texto', 'hashtag_principal', 'timestamp']);
    expect(tweets.at(-1).timestamp - tweets[0].timestamp).toBeGreaterThanOrEqual(0.49);
    const tags = tweets.map((tweet) => tweet.hashtag_principal);
    const counts = [...new Set(tags)].map((tag) => tags.filter((each) => each === tag).length);
    expect(Math.max(...counts)).toBeGreaterThan(3 * Math.min(...counts));
  });
}
