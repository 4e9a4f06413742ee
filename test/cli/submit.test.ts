import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { runCli, spawnCli } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { tempDir } from '../support/temp.js';

test('a job anywhere gets the running brasa, its own files and packages, and true locations', async () => {
  const dir = join(
    tempDir({
      'año #1/job.ts': `import { defineJob } from 'brasa'; import { here } from './lib/here.js';
        import dataDir from 'common'; import { url } from 'modern';
        export default defineJob({ name: 'x', run() {
          console.log(JSON.stringify([import.meta.url, here, dataDir, url, require('node:path').sep.length]));
        } });`,
      'año #1/lib/here.ts': 'export const here: string = import.meta.url;',
      'año #1/node_modules/brasa/index.js': "throw new Error('another copy');",
      'año #1/node_modules/common/index.js': 'module.exports = __dirname;',
      'año #1/node_modules/modern/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
      'año #1/node_modules/modern/main.js': 'export const url = import.meta.url;',
    }),
    'año #1',
  );
  const temp = tempDir();
  const before = readdirSync(dir, { recursive: true });
  const { stdout, stderr } = await runCli(['submit', 'job.ts'], { cwd: dir, env: { TMPDIR: temp, TEMP: temp } });
  const urlOf = (path) => pathToFileURL(join(dir, path)).href;
  expect(stderr).toMatch(/^Running x: embedded.*\n$/);
  expect(JSON.parse(stdout)).toEqual([
    urlOf('job.ts'),
    urlOf('lib/here.ts'),
    join(dir, 'node_modules', 'common'),
    urlOf('node_modules/modern/main.js'),
    1,
  ]);
  expect(readdirSync(dir, { recursive: true })).toEqual(before);
  expect(readdirSync(temp)).toEqual([]);
});

test.each([
  ['a syntax error', 'const = 1;', /does not compile.*job\.ts:3:7/s],
  ['a missing package', "require('left-out');", /job\.ts:3.*"left-out"\. Install it/],
  ['an exception', "throw new RangeError('mine');", /RangeError: mine\n +at .*job\.ts:3:7\)?\n$/],
  ['an exception beside import.meta', 'throw new Error(import.meta.url);', /\n +at .*job\.ts:3:7\)?\n$/],
  [
    'an exception in a timer',
    "await new Promise(() => setTimeout(() => { throw new Error('late'); }));",
    /Error: late\n.*job\.ts:3/,
  ],
  ['a thrown value', 'throw undefined;', /The job threw undefined/],
  ['a promise that never settles', 'await new Promise(() => {});', /can never settle/],
  ['an action that is not awaited', 'ctx.range(5).show();', /missing "await"/],
])('%s fails the job, and says where or why', async (_, body, message) => {
  const { status, stderr } = await runCli(['submit', jobFile(body)]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain('internal');
  expect(status).toBe(1);
});

test('a file that exports no job is wrong usage', async () => {
  const { status, stderr } = await runCli(['submit', 'job.ts'], { cwd: tempDir({ 'job.ts': 'export const x = 1;' }) });
  expect(stderr).toContain('export default defineJob');
  expect(status).toBe(2);
});

test.each([
  ['csv', 'id\n0\n1\n'],
  ['jsonl', '{"id":0}\n{"id":1}\n'],
])('with %s, standard output holds the rows and nothing else', async (format, rows) => {
  const job = jobFile(
    "console.log('chatter'); const df = ctx.range(2); await df.printSchema(); await df.explain(); await df.show();",
  );
  const { stdout, stderr } = await runCli(['submit', job, '--format', format, '--explain']);
  expect(stdout).toBe(rows);
  expect(stderr).toContain('chatter');
});

test('the command ends although the job leaves a timer, and all that it printed arrives', async () => {
  const { status, stdout } = await runCli([
    'submit',
    jobFile("setInterval(() => {}, 1000); console.log('x'.repeat(3e6));"),
  ]);
  expect([status, stdout.length]).toEqual([0, 3e6 + 1]);
});

test('a job whose reader has left still does the rest of its work', async () => {
  const output = join(tempDir(), 'out');
  const job = jobFile(`await ctx.range(2e5).show(Infinity); await ctx.range(1).write.csv(${JSON.stringify(output)});`);
  const cli = spawnCli(['submit', job, '--format', 'csv']);
  cli.process.stdout.once('data', () => cli.process.stdout.destroy());
  const { status, stderr } = await cli.exited;
  expect(stderr).toMatch(/^Running.*\n$/);
  expect([status, existsSync(join(output, '_SUCCESS'))]).toEqual([0, true]);
});

test('the report has an entry for each attempt, with its rows', async () => {
  const file = join(tempDir(), 'new', 'report.json');
  await runCli(['submit', jobFile('await ctx.range(5).collect();'), '--report', file]);
  const attempt = { partition: 0, worker: expect.any(String), status: 'succeeded', rowsOut: 5, ms: expect.any(Number) };
  expect(JSON.parse(readFileSync(file, 'utf8'))).toMatchObject({
    status: 'succeeded',
    wallMs: expect.any(Number),
    stages: [{ id: 0, attempts: [attempt] }],
  });
});

test('a report that cannot be written stops the job before it starts', async () => {
  const { status, stdout, stderr } = await runCli(['submit', jobFile("console.log('ran');"), '--report', tempDir()]);
  expect(stderr).toContain('Change --report');
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
});

test("a task's error shows no secret, on the terminal or in the report", async () => {
  const report = join(tempDir(), 'report.json');
  const file = jobFile(
    `const { apiToken } = params;
    const refuse = brasa.udf(() => {
      throw new Error(['Refused', apiToken, process.env.MYSQL_PWD, 'mysql://me:in-a-url@db/x'].join(' '));
    }, { returns: 'int' });
    await ctx.range(1).select(refuse(brasa.col('id'))).collect();`,
    '{ apiToken: {} }',
  );
  const args = ['submit', file, '--api-token', 'tok-998877', '--report', report];
  const { stderr } = await runCli(args, { env: { MYSQL_PWD: 'hunter22' } });
  for (const text of [stderr, readFileSync(report, 'utf8')]) {
    expect(text).toContain('Refused *** *** mysql://me:***@db/x');
    expect(text).not.toMatch(/tok-998877|hunter22|in-a-url/);
  }
});

test('a plan shows no secret that the job uses as a value', async () => {
  const file = jobFile(
    `const frame = ctx.range(1).select(brasa.length(brasa.lit(params.apiToken)).as('n'));
    await frame.explain();
    await frame.collect();`,
    '{ apiToken: {} }',
  );
  const { stdout } = await runCli(['submit', file, '--api-token', 'tok-998877', '--explain']);
  expect(stdout).toContain("'***'");
  expect(stdout).not.toContain('tok-998877');
});
