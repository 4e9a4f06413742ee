import { join } from 'node:path';
import { submit } from '../../test/support/cli.js';
import { jobFile } from '../../test/support/job-file.js';
import type { KafkaServer } from '../../test/support/kafka.js';
import { oracle } from '../../test/support/oracle.js';
import { firstDifference } from '../measure.js';

export interface Topic {
  readonly name: string;
  readonly events: number;
  /** The event time between one tweet and the next. */
  readonly stepMs: number;
  /** The most records in a batch. */
  readonly cap: number;
}

const PARTITIONS = 4;

function tweets({ events, stepMs }: Topic): string {
  return `SELECT range AS id, '#tag' || (range * 7919 % 101) * (range % 97) // 100 AS tag, 1700000040000 + range * ${stepMs} AS ms
    FROM range(${events})`;
}

/** Makes the topic, and fills it with JSON tweets of about 130 bytes, in the order of their times. */
export async function fill(kafka: KafkaServer, topic: Topic, dir: string): Promise<void> {
  await kafka.peer.create(topic.name, PARTITIONS);
  const file = join(dir, `${topic.name}.parquet`);
  await oracle(`COPY (SELECT (id % ${PARTITIONS})::INT AS partition, json_object('usuario', '@user' || id % 5000,
    'texto', 'probando ' || tag || ' una vez más, y van ' || id, 'hashtag_principal', tag, 'timestamp', ms / 1000)::VARCHAR AS value
    FROM (${tweets(topic)})) TO '${file.replaceAll("'", "''")}'`);
  const options = JSON.stringify({ brokers: kafka.brokers, topic: topic.name });
  await submit(jobFile(`await ctx.read.parquet(${JSON.stringify(file)}).write.kafka(${options});`));
}

/** Fails unless the folder holds exactly the windows that the last watermark closes. */
export async function checkWindows(topic: Topic, folder: string, engine: string): Promise<void> {
  const expected = await oracle(`WITH tweets AS (${tweets(topic)})
    SELECT start, tag, count(*) AS n FROM (SELECT ms // 60000 * 60000 AS start, tag FROM tweets)
    WHERE start + 120000 <= (SELECT max(ms) FROM tweets) GROUP BY start, tag ORDER BY start, tag`);
  const files = join(folder, '*.parquet');
  const found = await oracle('SELECT epoch_ms(start) AS start, tag, n FROM read_parquet($files) ORDER BY ALL', {
    files,
  });
  const difference = firstDifference(expected, found);
  if (difference) throw new Error(`${topic.name}: one DuckDB query and ${engine} do not agree. ${difference}`);
}
