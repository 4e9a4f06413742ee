import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { root } from './paths.js';

const TESTS = join(root, 'test');

/** The test files that pass `check`, from the repository's root. */
function testFiles(check: (path: string) => boolean): string[] {
  return readdirSync(TESTS, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.test.ts') && check(join(TESTS, name)))
    .map((name) => `test/${name.replaceAll(sep, '/')}`);
}

/** Looks also in what the file imports from `test/`, since that may declare tests. */
function mentionsCostly(path: string, seen = new Set<string>()): boolean {
  if (seen.has(path) || !path.startsWith(TESTS) || !existsSync(path)) return false;
  seen.add(path);
  const text = readFileSync(path, 'utf8');
  const imports = text.match(/(?<=')\.\.?\/[^']+(?=\.js')/g) ?? [];
  return text.includes('costly') || imports.some((name) => mentionsCostly(join(dirname(path), `${name}.ts`), seen));
}

/** `npm test` does not load these, because loading a file installs its servers. */
export function filesWithOnlyCostlyTests(): string[] {
  return testFiles((path) => /^\/\/ @module-tag costly$/m.test(readFileSync(path, 'utf8')));
}

/** `npm run test:costly` does not load these, only to skip all of their tests. */
export function filesWithNoCostlyTests(): string[] {
  return testFiles((path) => !mentionsCostly(path));
}
