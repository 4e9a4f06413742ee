import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Child } from '../support/child.js';
import { root, tscPath } from '../support/paths.js';
import { tempDir } from '../support/temp.js';
import { here, outputOf, releases } from './releases.js';
import { commandsOf } from './surface/commands.js';
import { environmentOf } from './surface/environment.js';
import { exportsOf } from './surface/exports.js';
import { routesOf } from './surface/routes.js';
import { Surface } from './surface/surface.js';

const recorded = (release: string, part: string) =>
  Surface.parse(readFileSync(join(here, release, `${part}.txt`), 'utf8'));

test('every export of a release is still there, with its members, arguments, options and error codes', async () => {
  const declarations = tempDir();
  const args = [tscPath, '-p', 'tsconfig.build.json', '--outDir', declarations];
  await outputOf(new Child(process.execPath, args, { cwd: root }));
  expect(releases).toContain('570d83c');
  for (const release of releases) {
    const promised = recorded(release, 'exports');
    const today = await exportsOf(root, declarations, promised.namesWith('class'));
    expect(promised.missingFrom(today), `gone since ${release}`).toEqual([]);
  }
});

test.each([
  ['every command and flag of a release is still there', 'commands', commandsOf],
  ['every environment variable of a release still has its effect', 'environment', environmentOf],
  ["every route and metric of a release's dashboard, and its run report, keep their fields", 'routes', routesOf],
])('%s', async (_, part, surfaceOf) => {
  const today = await surfaceOf(root);
  for (const release of releases)
    expect(recorded(release, part).missingFrom(today), `gone since ${release}`).toEqual([]);
});

describe('the comparison', () => {
  const missing = (later: string) =>
    Surface.parse('f: takes 1 | takes 2\nf(0).mode: "a" | "b"').missingFrom(Surface.parse(later));

  test('passes additions, and a wider type', () => {
    expect(missing('f: takes 1 | takes 2 | takes 3\nf(0).mode: string\ng: value')).toEqual([]);
  });

  test('names what is gone', () => {
    expect(missing('f: takes 2\nf(0).mode: "a" | "c"')).toEqual(['f: takes 1', 'f(0).mode: "b"']);
    expect(missing('f: takes 1 | takes 2')).toEqual(['f(0).mode']);
  });
});
