// @module-tag costly

import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, test } from 'vitest';
import { Child } from '../support/child.js';
import { DEPLOYED_NODE, hasNode, nodeProgram } from '../support/node.js';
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

let tarball: string;

// Packing builds `dist/` again, and other tests are running from it, so it is a copy of the checkout that is packed.
beforeAll(async () => {
  expect(npm, 'Run these tests with "npm run test:install".').toMatch(/npm-cli\.js$/);
  const [copy, dir] = [tempDir(), tempDir()];
  const listed = await run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const name of listed.split('\0')) {
    if (name && existsSync(join(root, name))) cpSync(join(root, name), join(copy, name));
  }
  symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction');
  await node(copy, npm, 'pack', '--pack-destination', dir);
  tarball = join(dir, readdirSync(dir)[0]);
}, INSTALL_MS);

const SOURCES = {
  'npm pack': async () => tarball,
  // This installs the last commit, without the changes made since.
  async 'a git URL'() {
    return `git+${pathToFileURL(root).href.replace(/\/$/, '')}#${(await run(root, 'git', 'rev-parse', 'HEAD')).trim()}`;
  },
};

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  const project = tempDir(PROJECT);
  beforeAll(async () => {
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

describe.skipIf(!(await hasNode(DEPLOYED_NODE)))(`deploy/install.sh on Node ${DEPLOYED_NODE}`, () => {
  const [prefix, unpacked] = [tempDir(), tempDir()];
  const home = join(prefix, 'lib', 'node_modules', 'brasa');
  const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

  async function onHost(command: string, ...args: string[]) {
    const PATH = [join(prefix, 'bin'), dirname(await nodeProgram(DEPLOYED_NODE)), process.env.PATH].join(delimiter);
    const env = { PATH, NATS_URL: undefined, npm_config_prefer_offline: 'true' };
    return new Child(command, args, { cwd: tempDir(PROJECT), env }).exited;
  }
  const install = (file: string) => onHost('bash', join(unpacked, 'package', 'deploy', 'install.sh'), file, prefix);

  async function expectJobToRun(): Promise<void> {
    const { stdout, stderr } = await onHost('brasa', 'submit', 'job.ts', '--input', 'sales.csv', '--format', 'csv');
    expect(stdout, stderr).toBe('region,total\nnorte,2\nsur,5\n');
  }

  beforeAll(async () => {
    await run(unpacked, 'tar', '-xzf', tarball);
    const { status, stderr } = await install(tarball);
    expect(status, stderr).toBe(0);
  }, INSTALL_MS);

  test('gives a command that runs a job', expectJobToRun);

  test('installs the locked version of every package, and none of those for development', () => {
    const { packages } = readJson(root, 'package-lock.json');
    const paths = Object.keys(packages).filter((path) => path && existsSync(join(home, path)));
    const needed = Object.keys(readJson(root, 'package.json').dependencies).map((name) => `node_modules/${name}`);
    expect(paths).toEqual(expect.arrayContaining(needed));
    expect(paths.filter((path) => packages[path].dev)).toEqual([]);
    for (const path of paths) expect(readJson(home, path, 'package.json').version, path).toBe(packages[path].version);
  });

  test('refuses a dependency that is not locked, and leaves the installed copy working', async () => {
    const lock = readJson(unpacked, 'package', 'dist', 'package-lock.json');
    delete lock.packages['node_modules/picomatch'];
    writeFileSync(join(unpacked, 'package', 'dist', 'package-lock.json'), JSON.stringify(lock));
    await run(unpacked, 'tar', '-czf', 'unlocked.tgz', 'package');
    const refusal = { status: 1, stderr: expect.stringMatching(/Missing: picomatch@.* from lock file/) };
    expect(await install(join(unpacked, 'unlocked.tgz'))).toMatchObject(refusal);
    expect(readdirSync(dirname(home))).toEqual(['brasa']);
    await expectJobToRun();
  });
});
