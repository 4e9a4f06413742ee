import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { runCli, startRole } from '../support/cli.js';
import { costly } from '../support/costly.js';
import { jobFile } from '../support/job-file.js';
import { hasNats, startNats } from '../support/nats.js';
import { freePort } from '../support/server.js';
import { tempDir } from '../support/temp.js';
import { readTopProducts } from '../support/top-products.js';

const ORDERS = 'order_id,order_date\n1,2024-01-01\n';
const ITEMS = `order_id,product_id,quantity,unit_price\n${'1,a,1,2\n'.repeat(50_000)}`;
const retail = (items = ITEMS) => tempDir({ 'orders.csv': ORDERS, 'order_items.csv': items });
const topProducts = (input) => ['jobs/top-products.ts', '--input', input];

/** Submits a job that must fail briefly, with a report and with nothing left where its output would go. */
async function failure(args) {
  const [parent, report] = [tempDir(), join(tempDir(), 'report.json')];
  const { status, stdout, stderr } = await runCli([
    'submit',
    ...args,
    '--output',
    join(parent, 'out'),
    '--report',
    report,
  ]);
  expect({ status, stdout }, stderr).toEqual({ status: 1, stdout: '' });
  expect(stderr).not.toMatch(/internal error|node:internal|[\\/]dist[\\/]/);
  expect(stderr.split('\n').length, stderr).toBeLessThan(10);
  expect(readdirSync(parent)).toEqual([]);
  expect(JSON.parse(readFileSync(report, 'utf8')).status).toBe('failed');
  return stderr;
}

test('a missing file is named', async () => {
  const input = tempDir({ 'orders.csv': ORDERS });
  expect(await failure(topProducts(input))).toMatch(/order_items\.csv.*does not exist/);
});

test('an unknown column is named, with the nearest one', async () => {
  const message = await failure(topProducts(retail('order_id,product_id,quantiti,unit_price\n1,a,1,2\n')));
  expect(message).toMatch(/"quantity".*Did you mean "quantiti"/s);
});

test('a row with too many fields is found by file and line, in a late split', async () => {
  const message = await failure([...topProducts(retail(`${ITEMS}1,a,1,2,3\n`)), '--split-size', '64KB']);
  expect(message).toMatch(/order_items\.csv, line 50,002/);
});

test('a value that does not fit a given schema is found by file, line and column', async () => {
  const path = join(tempDir({ 'n.csv': `n\n${'1\n'.repeat(50_000)}2 uds\n` }), 'n.csv');
  const body = `await ctx.read.csv(${JSON.stringify(path)}, { schema: { n: 'int' } }).write.csv(params.output);`;
  const message = await failure([jobFile(body, '{ output: {} }'), '--split-size', '16KB']);
  expect(message).toMatch(/n\.csv, line 50,002, column "n": "2 uds"/);
});

test('text where the job multiplies is shown', async () => {
  expect(await failure(topProducts(retail(`${ITEMS}1,a,2 uds,2\n`)))).toContain('2 uds');
});

test.each([[[]], [['--split-size', '64KB']]])(
  'a late fraction widens an integer column, with flags %j',
  async (flags) => {
    const { stdout, stderr } = await runCli([
      'submit',
      ...topProducts(retail(`${ITEMS}1,a,1,0.25\n`)),
      '--format=csv',
      ...flags,
    ]);
    expect(stdout.split('\n').slice(1), stderr).toEqual(['2024-01-01,a,50001,100000.25,1', '']);
  },
);

test('a late fraction widens a column on its way to a file', async () => {
  const output = join(tempDir(), 'out');
  const { status, stderr } = await runCli([
    'submit',
    ...topProducts(retail(`${ITEMS}1,a,1,0.25\n`)),
    '--output',
    output,
  ]);
  expect(status, stderr).toBe(0);
  expect(await readTopProducts(output)).toMatchObject([{ unidades: 50_001, importe_total: '100000.250000' }]);
});

test('an existing output is kept, and the message names the mode to use', async () => {
  const parent = tempDir({ 'out/mine.csv': 'n\n1\n' });
  const job = jobFile(`await ctx.range(3).write.csv(${JSON.stringify(join(parent, 'out'))});`);
  const { status, stderr } = await runCli(['submit', job]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/exists.*overwrite/s);
  expect(readdirSync(parent, { recursive: true }).sort()).toEqual(['out', join('out', 'mine.csv')]);
});

test('a failed overwrite keeps the old output', async () => {
  const parent = tempDir({ 'out/old.csv': 'n\n1\n' });
  const { status } = await runCli([
    'submit',
    ...topProducts(retail(`${ITEMS}1,a,x,2\n`)),
    '--output',
    join(parent, 'out'),
  ]);
  expect(status).toBe(1);
  expect(readdirSync(parent, { recursive: true }).sort()).toEqual(['out', join('out', 'old.csv')]);
});

test('an unreachable NATS is named, without its password', async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const message = await failure([...topProducts(retail()), '--nats', `nats://ana:hunter2@${address}`]);
  expect(message).toContain(address);
  expect(message).toContain('nats-server');
  expect(message).not.toContain('hunter2');
});

describe.skipIf(!(await hasNats()))('on a cluster', () => {
  async function natsUrl() {
    const nats = await startNats();
    onTestFinished(() => nats.stop());
    return nats.url;
  }

  test('with no workers the job says that it waits, then how to start one', costly, async () => {
    const message = await failure([...topProducts(retail()), '--nats', await natsUrl()]);
    expect(message).toMatch(/waiting.*error:.*--role=worker/is);
  });

  // The link leads each process to its own folder, as one path would on two machines.
  test.runIf(process.platform === 'linux')('a path that a worker cannot see is named, with the reason', async () => {
    const nats = await natsUrl();
    const worker = await startRole('worker', { nats, cwd: tempDir() });
    onTestFinished(async () => void (await worker.stop()));
    const body = `process.chdir(${JSON.stringify(retail())});
      await ctx.read.csv('/proc/self/cwd/order_items.csv').write.csv(params.output);`;
    const message = await failure([jobFile(body, '{ output: {} }'), '--nats', nats]);
    expect(message).toMatch(/order_items\.csv/);
    expect(message).toMatch(/worker.*(same path|shared)/is);
  });
});
