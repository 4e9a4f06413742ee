import { readFileSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { Child, type Exit } from '../support/child.js';
import { runCli, startRole } from '../support/cli.js';
import { hasNats, startNats } from '../support/nats.js';
import { root } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

const PROJECT = {
  'node_modules/shout/package.json': '{ "name": "shout" }',
  'node_modules/shout/index.js': "module.exports = (s) => s.toUpperCase() + require('./mark');",
  'node_modules/shout/mark.js': "module.exports = '!';",
  'node_modules/wrap/package.json': '{ "name": "wrap", "type": "module", "exports": "./index.js" }',
  'node_modules/wrap/index.js': "export class Wrap { #m = '|'; on(s) { return this.#m + s + this.#m; } }",
  'node_modules/built/package.json': '{ "name": "built" }',
  'node_modules/built/index.js':
    "Object.defineProperty(exports, '__esModule', { value: true }); exports.pad = (s) => '_' + s;",
  'own.cjs': "console.log('loaded'); const tail = '.'; exports.end = (s) => s + tail;",
};

const IMPORTS = `import { connect, defineJob, udf } from 'brasa';
import crypto from 'node:crypto';
import { basename } from 'node:path';
import * as built from 'built';
import shout from 'shout';
import { Wrap } from 'wrap';
import { end } from './own.cjs';`;

const REQUIRES = `const { connect, udf } = require('brasa');
const crypto = require('node:crypto');
const { basename } = require('node:path');
const built = require('built');
const shout = require('shout');
const { Wrap } = require('wrap');
const { end } = require('./own.cjs');`;

const RUN = `
const names = new Map([[0, 'a/zero'], [1, 'a/one']]);
async function run(ctx, { prefix }) {
  const [{ id: last }] = await ctx.range(7, 8).collect();
  const hash = (s) => crypto.createHash('md5').update(s).digest('hex').slice(0, 4);
  const label = udf((id) => end(built.pad(new Wrap().on(shout(prefix + basename(names.get(id)))))) + last + hash('a'), { returns: 'string' });
  const frame = ctx.range(2).select(label('id').as('s')).mapPartitions(async (rows) => {
    const { default: again } = await import('shout');
    const { EOL } = await import('node:os');
    return rows.map(({ s }) => ({ s: again(s + EOL.trim()) }));
  }, { schema: 's string' });
  console.log((await frame.collect()).map((row) => row.s).join(' '));
  const fussy = udf((id) => {
    if (id === 1) throw new RangeError('not one');
    return id;
  }, { returns: 'int' });
  await ctx.range(2).select(fussy('id')).collect().catch((error) => console.log(error.message));
}`;

const SCRIPT = `${RUN}\nconnect({ slots: 1 }).then((ctx) => run(ctx, { prefix: 'n' }).finally(() => ctx.close()));`;
const JOB = `${IMPORTS}\ninterface Erased {\n  a: 1;\n}${RUN}\nexport default defineJob({ name: 'j', params: { prefix: { default: 'n' } }, run });`;

function project(file: string, source: string): string {
  const dir = tempDir({ ...PROJECT, [file]: source });
  symlinkSync(root, join(dir, 'node_modules', 'brasa'), 'junction');
  return dir;
}

function expectAnswers({ status, stdout, stderr }: Exit, file: string, source: string): void {
  expect(status, stderr).toBe(0);
  // The MD5 of "a" begins 0cc1.
  expect(stdout).toContain('_|NZERO!|.70CC1! _|NONE!|.70CC1!');
  const line = source.split('\n').findIndex((text) => text.includes('not one')) + 1;
  expect(stdout).toMatch(new RegExp(`arguments \\(1\\):\nRangeError: not one\n +at .*${file}:${line}:25\\)?\n$`));
  expect(`${stdout}${stderr}`.match(/loaded/g)).toHaveLength(1);
}

const TSX = ['--import', pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href];

it.each([
  ['main.mjs', IMPORTS + SCRIPT, []],
  ['main.cjs', REQUIRES + SCRIPT, []],
  ['main.mts', IMPORTS + SCRIPT, TSX],
  ['main.ts', IMPORTS + SCRIPT, TSX],
])('a library user’s %s ships its imports and values, and is not run again', async (file, source, flags) => {
  const cwd = project(file, source);
  expectAnswers(await new Child(process.execPath, [...flags, file], { cwd }).exited, file, source);
});

it('a submitted job does too', async () => {
  expectAnswers(await runCli(['submit', join(project('job.ts', JOB), 'job.ts')]), 'job.ts', JOB);
});

it.skipIf(!(await hasNats()))('on a cluster, a UDF needs none of the job’s files, and may kill its slot', async () => {
  const nats = await startNats();
  onTestFinished(() => nats.stop());
  const workers = await Promise.all([1, 2].map(() => startRole('worker', { nats: nats.url })));
  onTestFinished(async () => void (await Promise.all(workers.map((worker) => worker.stop()))));
  const submit = (dir: string, ...args: string[]): Promise<Exit> =>
    runCli(['submit', join(dir, 'job.ts'), '--nats', nats.url, '--workers', '2', ...args]);
  expectAnswers(await submit(project('job.ts', JOB)), 'job.ts', JOB);

  const dir = project(
    'job.ts',
    `import { defineJob, sum, udf } from 'brasa';
    import fs from 'node:fs';
    import shout from 'shout';
    const mark = __dirname + '/struck';
    const size = udf((id: number) => {
      if (id === 0) require('node:fs').rmSync(__dirname + '/node_modules/shout', { recursive: true, force: true });
      if (id === 5 && !fs.existsSync(mark)) { fs.writeFileSync(mark, 'yes'); process.kill(process.pid, 'SIGKILL'); }
      return shout('x').length;
    }, { returns: 'int' });
    export default defineJob({ name: 'j', run: (ctx) => ctx.range(1000).agg(sum(size('id')).as('n')).show() });`,
  );
  const { stdout, stderr } = await submit(dir, '--format', 'jsonl', '--report', join(dir, 'report.json'));
  expect(stdout, stderr).toBe('{"n":2000}\n');
  expect(readFileSync(join(dir, 'struck'), 'utf8')).toBe('yes');
  expect(JSON.parse(readFileSync(join(dir, 'report.json'), 'utf8')).stages[0].operators).toContain('UdfMap');
});
