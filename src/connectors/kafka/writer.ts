import { randomInt } from 'node:crypto';
import { mapConcurrently } from '../../base/concurrently.js';
import { BrasaError, must } from '../../base/errors.js';
import { MB } from '../../base/size.js';
import { identifier, sql } from '../../kernel/sql.js';
import type { Writer } from '../connector.js';
import type { Access } from './client/access.js';
import { Cluster, printPartition } from './client/cluster.js';
import { produce, type TopicPartition } from './client/requests.js';
import { partitionOf } from './partitioner.js';
import type { WritableCodec } from './records/codecs.js';
import { encodeBatch, sizeBound } from './records/encode.js';
import type { Header, Message } from './records/layout.js';
import { checkTopic } from './subscription.js';

export interface WriterSettings {
  readonly access: Access;
  readonly topic: string | undefined;
  readonly codec: WritableCodec;
  /** The frame's name for each part of a record that it has. */
  readonly columns: Readonly<Record<(typeof PARTS)[number], string | undefined>>;
}

type Content = Uint8Array | string | null;
type Row = [Content, Content, string | null, number | null, ({ key: string | null; value: Content } | null)[] | null];

const PARTS = ['key', 'value', 'topic', 'partition', 'headers'] as const;
/** Half of what a broker takes by default. */
const BATCH_BYTES = MB / 2;
const BUFFER_BYTES = 8 * MB;
const TOO_LARGE = [10, 18];

/** Kafka has no hidden write outside a transaction, so rows show at once, and an attempt that fails leaves its own. */
export const writer: Writer<WriterSettings, null> = {
  async write({ access, topic: fixedTopic, codec, columns }, query, { session, signal }) {
    const cluster = new Cluster(access, 'output', { signal });
    const topics = new Map<string, Message[][]>();
    let [rows, bufferedBytes, roundRobin] = [0, 0, randomInt(2 ** 20)];

    const addTopic = async (topic: string): Promise<Message[][]> => {
      const queues = (await cluster.withRetries(() => cluster.partitions([checkTopic(topic)]))).map(() => []);
      topics.set(topic, queues);
      return queues;
    };
    const flush = async (): Promise<void> => {
      const held = [...topics].flatMap(([topic, queues]) =>
        queues.map((queue, partition) => ({ topic, partition, messages: queue.splice(0) })),
      );
      bufferedBytes = 0;
      await mapConcurrently(held, async ({ messages, ...to }) => {
        for (const batch of batchesOf(messages)) await sendBatch(cluster, to, batch, codec);
      });
    };

    try {
      const selected = PARTS.map((part) => (columns[part] === undefined ? sql`NULL` : identifier(columns[part])));
      for await (const batch of session.batches(sql`SELECT ${selected} FROM (${query})`, { names: PARTS })) {
        const timeMs = Date.now();
        for (const [key, value, rowTopic, given, headers] of batch as Row[]) {
          const topic = fixedTopic ?? rowTopic ?? refuse('A row for Kafka has a null "topic".');
          const queues = topics.get(topic) ?? (await addTopic(topic));
          const message = { key: bytesOf(key), value: bytesOf(value), timeMs, headers: (headers ?? []).map(toHeader) };
          const partition =
            given ?? (message.key ? partitionOf(message.key, queues.length) : roundRobin++ % queues.length);
          const queue =
            queues[partition] ?? refuse(`There is no ${printPartition({ topic, partition })}, which a row names.`);
          queue.push(message);
          bufferedBytes += sizeBound(message);
          if (bufferedBytes >= BUFFER_BYTES) await flush();
        }
        rows += batch.length;
      }
      await flush();
      return { rows, receipt: null };
    } finally {
      cluster.close();
    }
  },
};

function* batchesOf(messages: readonly Message[]): Generator<Message[]> {
  let [start, bytes] = [0, 0];
  for (const [index, message] of messages.entries()) {
    const size = sizeBound(message);
    if (index > start && bytes + size > BATCH_BYTES) {
      yield messages.slice(start, index);
      [start, bytes] = [index, 0];
    }
    bytes += size;
  }
  if (start < messages.length) yield messages.slice(start);
}

/** A batch over the topic's limit is sent again in halves. */
async function sendBatch(
  cluster: Cluster,
  to: TopicPartition,
  messages: Message[],
  codec: WritableCodec,
): Promise<void> {
  const batch = await encodeBatch(messages, codec);
  const tooLarge = await cluster.withRetries(async () => {
    const answer = await cluster.send(await cluster.leader(to), produce(to, batch));
    const { errorCode } = must(answer.topics[0]?.partitions[0], "the broker's answer");
    if (!TOO_LARGE.includes(errorCode)) cluster.check(errorCode, printPartition(to));
    return errorCode !== 0;
  });
  if (!tooLarge) return;
  if (messages.length === 1)
    refuse(
      `A record of ${batch.length} bytes is too large for ${printPartition(to)}.\nRaise the topic's max.message.bytes.`,
    );
  const half = messages.length >> 1;
  await sendBatch(cluster, to, messages.slice(0, half), codec);
  await sendBatch(cluster, to, messages.slice(half), codec);
}

function bytesOf(content: Content): Uint8Array | null {
  return typeof content === 'string' ? Buffer.from(content) : content;
}

function toHeader(header: { key: string | null; value: Content } | null): Header {
  return { key: header?.key ?? refuse('A Kafka header has a null key.'), value: bytesOf(header?.value ?? null) };
}

function refuse(message: string): never {
  throw new BrasaError('output', message);
}
