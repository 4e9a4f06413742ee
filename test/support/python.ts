import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cachedInstall } from './cached-install.js';

const run = promisify(execFile);
const windows = process.platform === 'win32';

export interface PythonEnv {
  readonly python: string;
  /** The path of a program that the packages installed. */
  bin(name: string): string;
}

/** A virtualenv with these PyPI packages, made on first use and kept in `.cache`. */
export async function pythonEnv(packages: readonly string[]): Promise<PythonEnv> {
  const install = async (dir: string): Promise<void> => {
    await run(windows ? 'python' : 'python3', ['-m', 'venv', dir]);
    const flags = ['--quiet', '--no-compile', '--disable-pip-version-check'];
    await run(envAt(dir).python, ['-m', 'pip', 'install', ...flags, ...packages]);
  };
  return envAt(await cachedInstall('python', packages, install));
}

function envAt(dir: string): PythonEnv {
  const bin = (name: string): string => (windows ? join(dir, 'Scripts', `${name}.exe`) : join(dir, 'bin', name));
  return { python: bin('python'), bin };
}
