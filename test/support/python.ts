import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { cacheDir } from './paths.js';

const run = promisify(execFile);
const windows = process.platform === 'win32';

export interface PythonEnv {
  readonly python: string;
  /** The path of a program that the packages installed. */
  bin(name: string): string;
}

/** A virtualenv with these PyPI packages, made on first use and kept in `.cache`. */
export async function pythonEnv(packages: readonly string[]): Promise<PythonEnv> {
  const home = join(cacheDir, 'python');
  const key = createHash('sha256')
    .update([...packages].sort().join('\n'))
    .digest('hex')
    .slice(0, 12);
  const pointer = join(home, `${key}.txt`);
  if (!existsSync(pointer)) await install(home, packages, pointer);
  return envAt(join(home, await readFile(pointer, 'utf8')));
}

/** A virtualenv cannot be moved, so each caller builds its own and the first to link the pointer wins: no lock to go stale. */
async function install(home: string, packages: readonly string[], pointer: string): Promise<void> {
  await mkdir(home, { recursive: true });
  const dir = await mkdtemp(join(home, 'env-'));
  try {
    await run(windows ? 'python' : 'python3', ['-m', 'venv', dir]);
    await run(envAt(dir).python, [
      '-m',
      'pip',
      'install',
      '--quiet',
      '--no-compile',
      '--disable-pip-version-check',
      ...packages,
    ]);
    await writeFile(join(dir, 'name.txt'), basename(dir));
    await link(join(dir, 'name.txt'), pointer);
  } catch (error) {
    await rm(dir, { recursive: true, force: true });
    if (!existsSync(pointer)) throw error;
  }
}

function envAt(dir: string): PythonEnv {
  const bin = (name: string): string => (windows ? join(dir, 'Scripts', `${name}.exe`) : join(dir, 'bin', name));
  return { python: bin('python'), bin };
}
