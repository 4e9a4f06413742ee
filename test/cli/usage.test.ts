import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { root } from '../support/paths.js';

test.each(['--help', 'submit --help', 'help show', '--role=worker --help', 'submit jobs/top-products.ts --help'])(
  '"brasa %s" prints a usage line and an example',
  async (line) => {
    const { status, stdout } = await runCli(line.split(' '));
    expect(status).toBe(0);
    expect(stdout).toMatch(/^Usage: brasa .*Examples:\n {2}brasa /s);
  },
);

test("--version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  expect((await runCli(['--version'])).stdout).toBe(`${version}\n`);
});

test.each([
  ['', 'Name a command'],
  ['sumbit x.ts', 'Did you mean "submit"?'],
  ['jobs/top-products.ts', 'brasa submit jobs/top-products.ts'],
  ['--nats x submit job.ts', 'The command comes before its flags'],
  ['--role=boss', 'Choose one of worker, executor, shuffle, scheduler'],
  ['submit', "Name the job's file"],
  ['submit nowhere.ts', 'nowhere.ts does not exist'],
  ['submit jobs/top-products.ts --input x --partitons 3', 'Did you mean --partitions?'],
  ['submit jobs/top-products.ts --input x --report', "'--report <file>' argument missing"],
  ['show', "argument 'path'"],
  ['show x.csv --limit -1', '--limit is "-1"'],
  ['show x.csv --slots 0', '--slots is 0'],
  ['show x.csv --split-size big', '--split-size is "big"'],
  ['show x.csv --format xml', 'table, csv, jsonl'],
  ['show x.csv --time-zone Mars/Olympus', 'Mars/Olympus'],
])('"brasa %s" is wrong usage, and says: %s', async (line, message) => {
  const { status, stdout, stderr } = await runCli(line.split(' ').filter(Boolean));
  expect(stderr).toContain(message);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
});

test('the value of a mistyped flag is not echoed', async () => {
  const { stderr } = await runCli(['show', 'x.csv', '--nast=nats://ana:hunter2@127.0.0.1']);
  expect(stderr).toContain("'--nast'");
  expect(stderr).not.toContain('hunter2');
});
