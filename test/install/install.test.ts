// @module-tag costly

import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { Child } from '../support/child.js';
import { root, tscPath } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

const INSTALL_MS = 600_000;
const npm = process.env.npm_execpath ?? '';
const npx = join(dirname(npm), 'npx-cli.js');

const PROJECT = {
  'package.json': '{ "name": "mine", "private": true, "type": "module" }',
  'sales.csv': 'region,monto\nsur,1\nnorte,2\nsur,4\n',
  'job.ts': `import { defineJob, sum } from 'brasa';
    export default defineJob({ name: 'totals', params: { input: {} }, async run(ctx, { input }) {
      const sales = ctx.read.csv(input, { schema: { region: 'string', monto: 'int' } });
      // @ts-expect-error
      void (() => sales.groupBy('regoin'));
      await sales.groupBy('region').agg(sum('monto').as('total')).orderBy('region').show();
    } });`,
  'library.js': `import { connect } from 'brasa';
    const ctx = await connect();
    console.log(await ctx.read.csv('sales.csv').count());
    await ctx.close();`,
};

async function run(cwd, command, ...args) {
  const child = new Child(command, args, { cwd, env: { NATS_URL: undefined } });
  const { status, stdout } = await child.exited;
  expect(status, child.logs).toBe(0);
  return stdout;
}

const node = (cwd, ...args) => run(cwd, process.execPath, ...args);

const SOURCES = {
  async 'npm pack'() {
    const dir = tempDir();
    await node(root, npm, 'pack', '--pack-destination', dir);
    return join(dir, readdirSync(dir)[0]);
  },
  // This installs the last commit, without the changes made since.
  async 'a git URL'() {
    return `git+${pathToFileURL(root).href.replace(/\/$/, '')}#${(await run(root, 'git', 'rev-parse', 'HEAD')).trim()}`;
  },
};

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  const project = tempDir(PROJECT);
  beforeAll(async () => {
    expect(npm, 'Run these tests with "npm run test:install".').toMatch(/npm-cli\.js$/);
    await node(project, npm, 'install', '--prefer-offline', '--no-audit', '--no-fund', await SOURCES[source]());
  }, INSTALL_MS);

  test('npx brasa submit runs a job', async () => {
    // With --no, a missing command is an error and never a download.
    const args = ['--no', '--', 'brasa', 'submit', 'job.ts', '--input', 'sales.csv', '--format', 'csv'];
    expect(await node(project, npx, ...args)).toBe('region,total\nnorte,2\nsur,5\n');
  });

  test('plain Node imports it as a library', async () => {
    expect(await node(project, 'library.js')).toBe('3\n');
  });

  test('its types accept the job and refuse a wrong column', async () => {
    expect(await node(project, tscPath, '--noEmit', '--strict', '--module', 'nodenext', 'job.ts')).toBe('');
  });
});
