import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { checkChoice } from '../../src/base/options.js';
import { formatSize, MB, parseSize } from '../../src/base/size.js';
import { text } from '../../src/kernel/sql.js';
import { spawnCli } from '../../test/support/cli.js';
import setUp from '../../test/support/global-setup.js';
import { oracle } from '../../test/support/oracle.js';
import { tempDir } from '../../test/support/temp.js';
import { folderBytes } from '../data.js';
import { watchMemory } from '../memory.js';
import { eventsAndUsers } from './data.js';

/** For each query, sums over its output, and the same sums from the input by another route. */
const CHECKS = {
  sort: [
    'SELECT count(*), sum(id), count(*) FILTER (head < before) FROM (SELECT id, token[:16] AS head, lag(head) OVER () AS before FROM result)',
    'SELECT count(*), sum(id), 0 AS descents FROM events',
  ],
  join: [
    'SELECT count(*), sum(id), sum(amount * ord(profile)) FROM result',
    'SELECT count(*), sum(id), sum(amount * initial) FROM events JOIN (SELECT user_id, ord(profile) AS initial FROM users) USING (user_id)',
  ],
  aggregate: [
    'SELECT count(*), sum(n), sum(total), sum(last) FROM result',
    'SELECT count(*) FILTER (id % 10 <> 1), count(*), sum(amount), sum(id + (id % 10 = 0 AND id < (SELECT max(id) FROM events))::INT) FILTER (id % 10 <> 1) FROM events',
  ],
  window: [
    'SELECT count(*), sum(n) FROM result',
    'SELECT sum(n), sum(n * (n + 1) // 2) FROM (SELECT count(*) AS n FROM events GROUP BY user_id)',
  ],
} as const;
type Query = keyof typeof CHECKS;

const { values } = parseArgs({
  options: {
    memory: { type: 'string', default: '480MB' },
    slots: { type: 'string' },
    queries: { type: 'string', default: Object.keys(CHECKS).join() },
  },
});
const limit = parseSize(values.memory, '--memory');
const queries = values.queries.split(',').map((name) => checkChoice(name, Object.keys(CHECKS) as Query[], 'A query'));

async function run(query: Query, input: string): Promise<{ seconds: number; peak: number; plans: number }> {
  const output = tempDir();
  const flags = ['--memory', values.memory, ...(values.slots ? ['--slots', values.slots] : [])];
  const startedAt = performance.now();
  const child = spawnCli([
    'submit',
    'bench/limit/job.ts',
    '--input',
    input,
    '--output',
    output,
    '--query',
    query,
    ...flags,
  ]);
  const stopWatching = watchMemory([child.pid]);
  const { status, stderr } = await child.exited;
  const [seconds, peak = Number.NaN] = [(performance.now() - startedAt) / 1000, stopWatching()];
  if (status !== 0) throw new Error(`${query} failed:\n${stderr}`);

  const folders = { result: output, events: join(input, 'events'), users: join(input, 'users') };
  const tables = Object.entries(folders).map(
    ([name, dir]) => `${name} AS NOT MATERIALIZED (FROM ${text(join(dir, '*.parquet'))})`,
  );
  const sums = async (check: string): Promise<unknown[]> =>
    Object.values((await oracle(`WITH ${tables} ${check}`))[0] ?? {});
  const [found, expected] = await Promise.all(CHECKS[query].map(sums));
  if (!isDeepStrictEqual(found, expected)) throw new Error(`${query} gave ${found}, not ${expected}.`);
  rmSync(output, { recursive: true });
  return { seconds, peak, plans: stderr.split('ran out of memory').length };
}

const tearDown = await setUp();
try {
  const [tenth, whole] = [await eventsAndUsers(limit / 2), await eventsAndUsers(5 * limit)];
  const size = (input: string): string => formatSize(folderBytes(join(input, 'events')));
  console.log(`| Query | ${size(tenth)} | ${size(whole)} | Growth | Peak memory | Of the limit | Plans |`);
  console.log(`|${' --- |'.repeat(7)}`);
  for (const query of queries) {
    const [small, large] = [await run(query, tenth), await run(query, whole)];
    const peak = Math.max(small.peak, large.peak);
    const times = [
      `${small.seconds.toFixed(1)} s`,
      `${large.seconds.toFixed(1)} s`,
      `${(large.seconds / small.seconds).toFixed(1)}x`,
    ];
    const memory = [`${Math.round(peak / MB)} MB`, `${(peak / limit).toFixed(2)}x`];
    console.log(`| ${[query, ...times, ...memory, `${small.plans}, ${large.plans}`].join(' | ')} |`);
  }
} finally {
  await tearDown();
}
