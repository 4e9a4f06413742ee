import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, spawnCli } from '../support/cli.js';
import { tempDir } from '../support/temp.js';

const lines = ['n,name', ...Array.from({ length: 100_000 }, (_, i) => `${i},"row, ${i}"`)];
const path = join(tempDir({ 'rows.csv': `${lines.join('\n')}\n` }), 'rows.csv');

test.each([
  [[], 20],
  [['--limit', '3'], 3],
  [['--limit', '0'], 100_000],
])('show with %j prints the first %i rows', async (flags, count) => {
  const { stdout } = await runCli(['show', path, '--format', 'csv', ...flags]);
  expect(stdout).toBe(`${lines.slice(0, count + 1).join('\n')}\n`);
});

test('--schema prints the columns and their types', async () => {
  expect((await runCli(['show', path, '--schema'])).stdout).toMatch(/n\b.*int.*name.*string/s);
});

test('--schema with csv prints them as rows', async () => {
  const { stdout } = await runCli(['show', path, '--schema', '--format', 'csv']);
  expect(stdout).toMatch(/^name,type\nn,(big)?int\nname,string\n$/);
});

test('a closed pipe ends it quietly', async () => {
  const cli = spawnCli(['show', path, '--format', 'jsonl', '--limit', '0']);
  cli.process.stdout.once('data', () => cli.process.stdout.destroy());
  const { status, stderr } = await cli.exited;
  expect(stderr).toMatch(/^Running show: embedded.*\n$/);
  expect(status).toBe(0);
});

test('NATS_URL names the cluster, unless it is empty', async () => {
  expect((await runCli(['show', path], { env: { NATS_URL: '' } })).status).toBe(0);
  expect((await runCli(['show', path], { env: { NATS_URL: 'nats://127.0.0.1:port' } })).stderr).toMatch(
    /error: .*nats/i,
  );
});

test('--option passes options to the reader', async () => {
  const file = join(tempDir({ 'a.csv': 'x\nn;d\n1.234;01/02/2024\n' }), 'a.csv');
  const options = ['decimalMark=,', 'dateFormat=d/M/yyyy', 'skipRows=1', 'header=true', 'nullValue=0'];
  const { stdout } = await runCli(['show', file, '--format', 'csv', ...options.flatMap((pair) => ['--option', pair])]);
  expect(stdout).toBe('n,d\n1234,2024-02-01\n');
  expect((await runCli(['show', file, '--option', 'sep'])).stderr).toContain('NAME=VALUE');
});
