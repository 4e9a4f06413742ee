import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Child } from '../support/child.js';
import { root, tscPath } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

test("the published types compile in a project that lacks Node's", async () => {
  const dir = tempDir({ 'package.json': '{ "type": "module" }' });
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(join(root, 'node_modules', '@duckdb'), join(dir, 'node_modules', '@duckdb'), 'junction');
  const tsc = (cwd: string, ...args: string[]) => new Child(process.execPath, [tscPath, ...args], { cwd }).exited;
  expect(await tsc(root, '-p', 'tsconfig.build.json', '--outDir', dir)).toMatchObject({ status: 0, stdout: '' });
  const checked = await tsc(dir, '--noEmit', '--strict', '--module', 'nodenext', 'index.d.ts');
  expect(checked).toMatchObject({ status: 0, stdout: '' });
});
