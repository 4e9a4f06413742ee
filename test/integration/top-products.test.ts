import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runCli, startRole } from '../support/cli.js';
import { costly, costlyIf } from '../support/costly.js';
import { hasNats, startNats } from '../support/nats.js';
import { oracle } from '../support/oracle.js';
import { sharedData } from '../support/shared-data.js';
import { tempDir } from '../support/temp.js';
import { expectedTopProducts, readTopProducts } from '../support/top-products.js';

const invoices = sharedData('online-retail');
const generated = tempDir();
const SPLIT = ['--split-size', '256KB', '--partitions', '5'];
const JOINS = [
  { join: 'BroadcastJoin', flags: [] },
  { join: 'ShuffleJoin', flags: ['--broadcast-threshold', '0'] },
];
const INPUTS = [
  {
    name: 'real invoices',
    input: invoices,
    expected: () => readTopProducts(join(invoices, 'expected-top-products.csv')),
  },
  { name: 'generated data', input: generated, expected: () => expectedTopProducts(generated) },
];

async function succeed(args) {
  const result = await runCli(args);
  expect(result.status, result.stderr).toBe(0);
  return result;
}

function generate(output, ...flags) {
  return succeed([
    'submit',
    'jobs/generate.ts',
    '--dataset',
    'retail',
    '--scale',
    '0.05',
    '--output',
    output,
    ...flags,
  ]);
}

async function topProducts(input, flags) {
  const dir = tempDir();
  const [output, file] = [join(dir, 'top'), join(dir, 'report.json')];
  await succeed(['submit', 'jobs/top-products.ts', '--input', input, '--output', output, '--report', file, ...flags]);
  expect(existsSync(join(output, '_SUCCESS'))).toBe(true);
  const report = JSON.parse(readFileSync(file, 'utf8'));
  expect(report.status).toBe('succeeded');
  const attempts = report.stages.flatMap((stage) => stage.attempts);
  return {
    rows: await readTopProducts(output),
    operators: report.stages.flatMap((stage) => stage.operators),
    workers: new Set(attempts.filter((a) => a.status === 'succeeded' && a.rowsIn > 0).map((a) => a.worker)),
  };
}

beforeAll(() => generate(generated));

test('the generator gives the same rows however its work is split', costly, async () => {
  const again = tempDir();
  await generate(again, '--partitions', '3', '--split-size', '64KB');
  for (const [table, rows] of [
    ['orders.csv', 12_500],
    ['order_items.csv', 50_000],
  ]) {
    const digest = (dir) =>
      oracle('SELECT count(*) AS rows, bit_xor(hash(t))::VARCHAR AS hash FROM read_csv($files) t', {
        files: join(dir, table, '*.csv'),
      });
    expect(await digest(again)).toEqual(await digest(generated));
    expect(await digest(again)).toMatchObject([{ rows }]);
  }
  expect(await expectedTopProducts(generated)).toHaveLength(300);
});

test('money is exact to the cent, and equal totals rank by product', async () => {
  const lines = ['b,1,0.1', 'b,1,0.2', 'a,1,0.3', 'c,1,1.005', ...Array(5).fill('d,1,0.001'), 'e,-1,0.125'];
  const input = tempDir({
    'orders.csv': 'order_id,order_date\nx,2024-02-29\n',
    'order_items.csv': `order_id,product_id,quantity,unit_price\n${lines.map((line) => `x,${line}\n`).join('')}`,
  });
  const { stdout } = await succeed(['submit', 'jobs/top-products.ts', '--input', input, '--format', 'csv']);
  expect(stdout.trimEnd().split('\n')).toEqual([
    'fecha,product_id,unidades,importe_total,ranking',
    '2024-02-29,c,1,1.01,1',
    '2024-02-29,a,1,0.30,2',
    '2024-02-29,b,2,0.30,3',
    '2024-02-29,d,5,0.01,4',
    '2024-02-29,e,-1,-0.13,5',
  ]);
});

for (const { name, input, expected } of INPUTS.toReversed()) {
  describe.skipIf(!input)(`embedded, on ${name}`, costlyIf(input !== generated), () => {
    test('the job prints every row when it has no output', async () => {
      const { stdout } = await succeed(['submit', 'jobs/top-products.ts', '--input', input, '--format', 'csv']);
      expect(await readTopProducts(join(tempDir({ 'top.csv': stdout }), 'top.csv'))).toEqual(await expected());
    });

    test.each(JOINS)('small splits and a $join give the expected rows', async ({ join, flags }) => {
      const { rows, operators } = await topProducts(input, [...SPLIT, ...flags]);
      expect(rows).toEqual(await expected());
      expect(operators).toEqual(expect.arrayContaining(['Scan', join, 'HashAggregate', 'Window']));
    });
  });
}

describe.skipIf(!(await hasNats()))('on plain NATS with two workers', () => {
  let nats;
  let workers = [];
  beforeAll(async () => {
    nats = await startNats();
    workers = await Promise.all([1, 2].map(() => startRole('worker', { nats: nats.url })));
  });
  afterAll(async () => {
    await Promise.all(workers.map((worker) => worker.stop()));
    await nats?.stop();
  });

  for (const { name, input, expected } of INPUTS) {
    const options = costlyIf(input !== (invoices ?? generated));
    test.skipIf(!input).each(JOINS)(`both workers share a $join of ${name}`, options, async ({ join, flags }) => {
      const run = await topProducts(input, ['--nats', nats.url, '--workers', '2', ...SPLIT, ...flags]);
      expect(run.rows).toEqual(await expected());
      expect(run.operators).toContain(join);
      expect(run.workers.size).toBe(2);
    });
  }

  test('a standing scheduler runs the job too', async () => {
    const scheduler = await startRole('scheduler', { nats: nats.url });
    try {
      const { rows } = await topProducts(generated, ['--nats', nats.url, ...SPLIT]);
      expect(rows).toEqual(await expectedTopProducts(generated));
    } finally {
      expect((await scheduler.stop()).status).toBe(0);
    }
  });
});
