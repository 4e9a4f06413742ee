import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { text } from '../../src/kernel/sql.js';
import { startRole, submit } from '../support/cli.js';
import { costlyIf } from '../support/costly.js';
import { hasNats, startNats } from '../support/nats.js';
import { oracle } from '../support/oracle.js';
import { comparable, overStore, readAnswer, STORE_QUERIES } from '../support/store.js';
import { tempDir } from '../support/temp.js';

const JOB = 'jobs/store-exercises.ts';
const stores = { string: tempDir(), typed: tempDir() };

/** Ties and third places, which random sales of so many products hardly have, and bills that repeat. */
const PLANTED = `VALUES
  (900002, 1, 1, 900, 'AbA'), (900004, 1, 2, 700, 'AbA'), (900006, 1, 3, 700, 'AbA'), (900001, 1, 4, 500, 'AbA'),
  (900003, 1, 5, 90, 'AbA'), (900008, 2, 1, 5, 'plain'), (900010, 2, 2, 5, 'plain'), (900005, 2, 3, 5, 'plain')`;

function generate(output, ...flags) {
  return submit('jobs/generate.ts', '--dataset', 'store', '--scale', '0.002', '--output', output, ...flags);
}

async function plant(input) {
  const file = text(join(input, 'sales_parquet', 'planted.parquet'));
  const [{ type }] = await oracle(overStore(input, 'SELECT typeof(order_id) AS type FROM sales LIMIT 1'));
  await oracle(`COPY (
    SELECT a::${type} AS order_id, b::${type} AS product_id, c::${type} AS seller_id,
      '2020-07-01'::${type === 'VARCHAR' ? type : 'DATE'} AS date, d::${type} AS num_pieces_sold, e AS bill_raw_text
    FROM (${PLANTED}) t(a, b, c, d, e)) TO ${file}`);
}

async function expected(input, name) {
  if (name !== '4') return comparable(await oracle(overStore(input, STORE_QUERIES[name])));
  const digest = (kind) => (value) => createHash(kind).update(value).digest('hex');
  const counts = new Map();
  for (const { id, bill } of await oracle(
    overStore(input, 'SELECT order_id AS id, bill_raw_text AS bill FROM sales'),
  )) {
    const result = id % 2 ? digest('sha256')(bill) : (bill.match(/A/g) ?? []).reduce(digest('md5'), bill);
    counts.set(result, (counts.get(result) ?? 0) + 1);
  }
  return comparable([...counts].filter(([, cnt]) => cnt > 1).map(([hashed_bill, cnt]) => ({ hashed_bill, cnt })));
}

async function expectAllSix(input, ...flags) {
  const output = tempDir();
  await submit(JOB, '--input', input, '--output', output, ...flags);
  for (const name of Object.keys(STORE_QUERIES)) {
    const rows = await expected(input, name);
    expect(rows.length, name).toBeGreaterThan(0);
    expect(await readAnswer(join(output, name)), name).toEqual(rows);
  }
}

beforeAll(async () => {
  await Promise.all([generate(stores.string), generate(stores.typed, '--typed', '--partitions', '3')]);
  for (const input of Object.values(stores)) await plant(input);
});

test('the generator gives the same rows as text and typed, however its work is split', async () => {
  for (const table of ['products', 'sellers', 'sales']) {
    const query = `SELECT bit_xor(hash(t))::VARCHAR AS hash FROM (SELECT COLUMNS(*)::VARCHAR FROM ${table}) t`;
    expect(await oracle(overStore(stores.typed, query))).toEqual(await oracle(overStore(stores.string, query)));
  }
  const types = (input) =>
    oracle(
      'SELECT list(DISTINCT duckdb_type ORDER BY duckdb_type) AS types FROM parquet_schema($files) WHERE type NOT NULL',
      { files: join(input, '*', '*.parquet') },
    );
  expect(await types(stores.string)).toEqual([{ types: ['VARCHAR'] }]);
  expect(await types(stores.typed)).toEqual([{ types: ['BIGINT', 'DATE', 'VARCHAR'] }]);
});

test('95% of the generated sales are of one product, in one file', async () => {
  const [shape] = await oracle(
    `SELECT count(*) AS sales, count(*) FILTER (product_id = 0 AND seller_id = 0) AS hot,
       count(DISTINCT filename) FILTER (product_id = 0) AS hotFiles, count(DISTINCT date) AS days,
       min(num_pieces_sold) AS least, max(num_pieces_sold) AS most,
       bool_and(regexp_full_match(bill_raw_text, '[a-zA-Z]{500}')) AS letters,
       round(avg(length(regexp_replace(bill_raw_text, '[a-z]+', '', 'g')))) AS capitals
     FROM read_parquet($files, filename = true)`,
    { files: join(stores.typed, 'sales_parquet', 'part-*.parquet') },
  );
  expect(shape).toEqual({
    sales: 40_000,
    hot: 38_000,
    hotFiles: 1,
    days: 10,
    least: 1,
    most: 100,
    letters: true,
    capitals: 5,
  });
});

test('embedded, all six equal an independent answer', () => expectAllSix(stores.typed));

test('with no output, exercise 3 prints product 0', async () => {
  const { stdout } = await submit(JOB, '--input', stores.string, '--exercise', '3', '--format', 'csv');
  expect(stdout).toBe('product_id,seller_id,role\n0,0,only\n');
});

describe.skipIf(!(await hasNats()))('on two workers, with automatic broadcast off', () => {
  let nats;
  let workers = [];
  const cluster = () => ['--nats', nats.url, '--workers', '2', '--broadcast-threshold', '0'];
  beforeAll(async () => {
    nats = await startNats();
    workers = await Promise.all([1, 2].map(() => startRole('worker', { nats: nats.url })));
  });
  afterAll(async () => {
    await Promise.all(workers.map((worker) => worker.stop()));
    await nats?.stop();
  });

  for (const [kind, input] of Object.entries(stores)) {
    describe(`on ${kind} columns`, costlyIf(kind === 'typed'), () => {
      test('all six equal an independent answer', () => expectAllSix(input, ...cluster()));

      for (const flags of [[], ['--partitions', '4'], ['--partitions', '16']]) {
        test(
          `exercise 1 is salted into even tasks, given ${flags.join(' ') || 'no flags'}`,
          costlyIf(flags.length > 0),
          async () => {
            const output = tempDir();
            const report = join(output, 'report.json');
            await submit(
              JOB,
              '--input',
              input,
              '--exercise',
              '1',
              '--output',
              output,
              '--report',
              report,
              ...cluster(),
              ...flags,
            );
            expect(await readAnswer(join(output, '1'))).toEqual(await expected(input, '1'));

            const { stages } = JSON.parse(readFileSync(report, 'utf8'));
            const salted = stages.filter(({ operators }) => operators.includes('SaltedJoin'));
            expect(salted).toHaveLength(1);
            const done = salted[0].attempts.filter(({ status }) => status === 'succeeded');
            const rows = done.map(({ rowsIn }) => rowsIn).sort((a, b) => a - b);
            expect(rows.length).toBeGreaterThan(2);
            expect(rows.at(-1), String(rows)).toBeLessThanOrEqual(2 * rows[(rows.length - 1) >> 1]);
          },
        );
      }
    });
  }
});
