import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { root } from './paths.js';

/** The path of a real data set kept beside the repository. Where it is absent, says so: skip with `skipIf(!path)`. */
export function sharedData(name: string): string | undefined {
  const path = resolve(root, '..', 'shared', 'data', name);
  if (existsSync(path)) return path;
  process.stderr.write(
    `Skipping the tests on "${name}": that data is not part of the repository, and ${path} is absent.\n`,
  );
  return undefined;
}
