import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { formatSize } from '../../src/base/size.js';
import { Child } from '../../test/support/child.js';
import { spawnCli } from '../../test/support/cli.js';
import { KAFKA_VERSION, type KafkaServer, startKafka } from '../../test/support/kafka.js';
import { mavenJars } from '../../test/support/maven.js';
import { root } from '../../test/support/paths.js';
import { pythonEnv } from '../../test/support/python.js';
import { tempDir } from '../../test/support/temp.js';
import { watchMemory } from '../memory.js';
import { checkWindows, fill, type Topic } from './tweets.js';

const SPARK = '4.1.4';
const TOPICS = {
  backlog: { name: 'backlog', events: 2_000_000, stepMs: 1, cap: 500_000 },
  small: { name: 'small', events: 6000, stepMs: 50, cap: 100 },
  long: { name: 'long', events: 200_000, stepMs: 50, cap: 100 },
} satisfies Record<string, Topic>;

interface Batch {
  readonly inputRows: number;
  readonly durationMs: number;
  readonly checkpointBytes?: number;
}

interface StreamRun {
  readonly name: string;
  readonly engine: string;
  readonly events: number;
  readonly seconds: number;
  readonly inBatches: number;
  readonly peakBytes: number;
}

type Launch = (topic: Topic, dir: string) => Child;

function brasa({ brokers }: KafkaServer, cores: string): Launch {
  return ({ name, cap }, dir) =>
    spawnCli([
      'submit',
      'bench/kafka/job.ts',
      '--brokers',
      brokers,
      '--topic',
      name,
      '--cap',
      `${cap}`,
      '--dir',
      dir,
      '--slots',
      cores,
    ]);
}

async function spark({ brokers }: KafkaServer, cores: string): Promise<Launch> {
  const { python } = await pythonEnv([`pyspark==${SPARK}`]);
  const folder = await mavenJars([`org.apache.spark:spark-sql-kafka-0-10_2.13:${SPARK}`]);
  // PySpark has the rest already, some in other versions.
  const jars = readdirSync(folder).filter((name) => /kafka|commons-pool2/.test(name));
  const classPath = jars.map((name) => join(folder, name)).join(delimiter);
  const env = { TZ: 'UTC', SPARK_LOCAL_IP: '127.0.0.1', PYSPARK_PYTHON: python };
  return ({ name, cap }, dir) =>
    new Child(python, [join(root, 'bench/kafka/spark.py'), brokers, name, `${cap}`, dir, cores, classPath], {
      cwd: dir,
      env,
    });
}

/** Gives the batches, the process's time, and the peak of memory in each of `parts` equal runs of batches. */
async function run(engine: string, launch: Launch, topic: Topic, parts: number) {
  const [dir, startedAt] = [tempDir(), performance.now()];
  const child = launch(topic, dir);
  const peaks: number[] = [];
  for (let part = 1; part <= parts; part++) {
    const stopWatching = watchMemory([child.pid]);
    await (part === parts
      ? child.exited
      : child.waitFor(new RegExp(`"batchId":${(part * topic.events) / topic.cap / parts},`)));
    peaks.push(stopWatching() ?? Number.NaN);
  }
  const seconds = (performance.now() - startedAt) / 1000;
  if ((await child.exited).status !== 0) throw new Error(`${topic.name} failed on ${engine}:\n${child.stderr}`);
  await checkWindows(topic, join(dir, 'windows'), engine);
  const batches: Batch[] = (child.stdout.match(/^\{"batchId".*/gm) ?? []).map((line) => JSON.parse(line));
  return { batches, seconds, peaks };
}

function medianMs(batches: readonly Batch[]): string {
  const times = batches.filter(({ inputRows }) => inputRows > 0).map(({ durationMs }) => durationMs);
  return `${Math.round(times.sort((a, b) => a - b)[times.length >> 1] ?? Number.NaN)} ms`;
}

function printTable(header: readonly string[], rows: readonly string[][]): void {
  for (const row of [header, header.map(() => '---'), ...rows]) console.log(`| ${row.join(' | ')} |`);
}

async function compare(topic: Topic, launchers: ReadonlyMap<string, Launch>): Promise<StreamRun[]> {
  const runs: StreamRun[] = [];
  const rate = (seconds: number): string => Math.round(topic.events / seconds).toLocaleString('en');
  const rows: string[][] = [];
  for (const [engine, launch] of launchers) {
    const { batches, seconds, peaks } = await run(engine, launch, topic, 1);
    const inBatches = batches.reduce((sum, { durationMs }) => sum + durationMs / 1000, 0);
    runs.push({ name: topic.name, engine, events: topic.events, seconds, inBatches, peakBytes: Math.max(...peaks) });
    rows.push([
      engine,
      `${seconds.toFixed(1)} s`,
      rate(seconds),
      rate(inBatches),
      medianMs(batches),
      formatSize(Math.max(...peaks)),
    ]);
  }
  printTable(['Engine', 'Process', 'Events a second', 'Within batches', 'Median batch', 'Peak memory'], rows);
  return runs;
}

async function endure(topic: Topic, launch: Launch): Promise<void> {
  const { batches, peaks } = await run('brasa', launch, topic, 4);
  const length = topic.events / topic.cap / peaks.length;
  const rows = peaks.map((peak, i) => {
    const part = batches.slice(i * length, (i + 1) * length);
    const checkpoint = Math.max(...part.map(({ checkpointBytes = Number.NaN }) => checkpointBytes));
    return [`${i * length + 1} to ${(i + 1) * length}`, medianMs(part), formatSize(peak), formatSize(checkpoint)];
  });
  printTable(['Batches', 'Median batch', 'Peak memory', 'Largest checkpoint'], rows);
}

/** Starts a broker, and prints a table for each case. */
export async function timeStreams(
  cases: readonly (keyof typeof TOPICS)[],
  engines: readonly string[],
  coreCount: number,
): Promise<StreamRun[]> {
  const [kafka, cores] = [await startKafka(), String(coreCount)];
  try {
    const launchers = new Map<string, Launch>();
    for (const engine of engines) launchers.set(engine, await (engine === 'pyspark' ? spark : brasa)(kafka, cores));
    console.log(`Kafka ${KAFKA_VERSION}, PySpark ${SPARK}, Node ${process.version}; ${cores} cores; one run of each.`);
    const runs: StreamRun[] = [];
    for (const topic of cases.map((name) => TOPICS[name])) {
      console.log(
        `\n${topic.name}: ${topic.events.toLocaleString('en')} events, ${topic.cap.toLocaleString('en')} a batch\n`,
      );
      await fill(kafka, topic, tempDir());
      if (topic === TOPICS.long) await endure(topic, brasa(kafka, cores));
      else runs.push(...(await compare(topic, launchers)));
    }
    return runs;
  } finally {
    await kafka.close();
  }
}
