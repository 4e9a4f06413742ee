import { mkdirSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { dirname } from 'node:path';
import setUp from '../test/support/global-setup.js';
import { folderBytes } from './data.js';
import type { StartedEngine } from './engine.js';
import { timeStreams } from './kafka/streams.js';
import { measure } from './measure.js';
import { parseOptions } from './options.js';
import { COMPARED } from './registry.js';
import { type CaseResult, formatMeans, formatRates, formatTable, megabytes, summarise } from './summary.js';

// npm moves to the package's folder, but relative paths are meant from where the user stands.
process.chdir(process.env.INIT_CWD ?? '.');
const options = parseOptions();
const { runs, budget, cores, memory, scale, json } = options;
const machine = {
  cpu: cpus()[0]?.model,
  cores: availableParallelism(),
  memoryBytes: totalmem(),
  platform: `${process.platform}-${process.arch}`,
  node: process.version,
};

/** A case that fails is left out, and the others still run. */
function fail(error: unknown): undefined {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exitCode = 1;
}

const tearDown = await setUp();
const started = new Map<string, StartedEngine>();
try {
  for (const engine of options.engines) started.set(engine.name, await engine.start(options));
  const versions = [...new Set([...started.values()].map(({ version }) => version))];
  console.log(`${versions.join(', ')}, Node ${machine.node}; ${cores} of ${machine.cores} cores, ${machine.cpu}`);
  if (memory) console.log(`Each executor is given ${memory}.`);
  console.log(`Median (least-most) of up to ${runs} runs, or as many as begin within ${budget} s.`);

  const cases: CaseResult[] = [];
  for (const benchCase of options.cases) {
    const able = options.engines.filter((engine) => engine.supports(benchCase)).map(({ name }) => name);
    const data = able.length > 0 ? await benchCase.prepare(options) : { skipped: 'none of these engines runs it' };
    if ('skipped' in data) {
      console.log(`\n${benchCase.name}: skipped, since ${data.skipped}.`);
      continue;
    }
    const inputBytes = folderBytes(data.input);
    console.log(`\n${benchCase.name}, ${megabytes(inputBytes)}\n`);
    const contenders = new Map([...started].filter(([name]) => able.includes(name)));
    const samples = await measure(benchCase, data.input, contenders, { runs, budgetMs: 1000 * budget })
      .finally(data.stop)
      .catch(fail);
    if (!samples) continue;
    const engines = summarise(samples);
    console.log(formatTable(engines));
    if (data.rows) console.log(`\n${formatRates(data.rows, engines)}`);
    cases.push({ name: benchCase.name, inputBytes, rows: data.rows, engines });
  }
  console.log(`\n${formatMeans(cases, COMPARED)}`);

  for (const engine of started.values()) await engine.stop();
  const streaming = ['embedded', 'pyspark'].filter((name) => started.has(name));
  started.clear();
  console.log();
  const streams = options.kafka && streaming.length > 0 ? await timeStreams(['backlog'], streaming, cores) : [];

  const date = new Date().toISOString();
  const results = { version: 1, date, machine, versions, cores, memory, scale, runs, cases, streams };
  mkdirSync(dirname(json), { recursive: true });
  writeFileSync(json, `${JSON.stringify(results, null, 2)}\n`);
  console.log(`\nWrote ${json}`);
} catch (error) {
  fail(error);
} finally {
  for (const engine of started.values()) await engine.stop();
  await tearDown();
}
// An engine that failed to start may have left a server running, which exiting ends.
process.exit();
