import { defineJob } from 'brasa';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';

const job = jobFile(
  'console.log(JSON.stringify(params));',
  `{ table: { description: 'Where to write' }, limit: { default: 3 }, minAmount: { type: 'number', required: false },
     from: { choices: ['latest', 'earliest'], default: 'latest' }, noCache: { type: 'boolean' }, header: { default: true } }`,
);

async function received(...args) {
  const { stdout, stderr, status } = await runCli(['submit', ...args]);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

test('parameters left out take their defaults', async () => {
  const defaults = { limit: 3, from: 'latest', noCache: false, header: true };
  expect(await received('--slots', '1', job, '--table', '007')).toEqual({ table: '007', ...defaults });
});

test('parameters are converted to their types, whatever other commands call their flags', async () => {
  const args = '--table --explain --limit=0 --min-amount -2.5 --from earliest --no-cache --no-header'.split(' ');
  expect(await received(job, ...args)).toEqual({
    table: '--explain',
    limit: 0,
    minAmount: -2.5,
    from: 'earliest',
    noCache: true,
    header: false,
  });
});

test('--help lists the parameters', async () => {
  const { stdout } = await runCli(['submit', job, '--help']);
  expect(stdout).toMatch(
    /Job parameters:\n +--table <string> +Where to write \(required\)\n +--limit <number> +\(default: 3\)/,
  );
});

test.each([
  ['--limit 1', 'The job needs --table (Where to write)'],
  ['--table t --limit ten', '--limit is "ten", which is not a number'],
  ['--table t --limit 9007199254740993', 'too large to keep every digit'],
  ['--table t --from now', 'Choose one of latest, earliest'],
  ['--tabel t', 'Did you mean --table?'],
])('"%s" is wrong usage', async (line, message) => {
  const { status, stderr } = await runCli(['submit', job, ...line.split(' ')]);
  expect(stderr).toContain(message);
  expect(status).toBe(2);
});

test("a parameter cannot take one of submit's own flags", async () => {
  const { status, stderr } = await runCli(['submit', jobFile('', '{ workDir: {} }')]);
  expect(stderr).toContain('"workDir" would be --work-dir');
  expect(status).toBe(2);
});

test.each([
  [{ top: { defualt: 3 } }, 'Did you mean "default"?'],
  [{ top: 3 }, 'must be declared with an object'],
  [{ top: { type: 'number', default: '3' } }, 'is a number, which "3" is not'],
  [{ top: { choices: [1, 2], default: 3 } }, 'Choose one of 1, 2'],
  [{ top: { required: true, default: 3 } }, 'Keep one of the two'],
  [{ 'top n': {} }, 'cannot be a flag'],
])('the declaration %j is refused', (params, message) => {
  expect(() => defineJob({ name: 'x', params, run() {} })).toThrow(message);
});
