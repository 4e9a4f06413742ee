import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cachedInstall } from './cached-install.js';
import { cacheDir } from './paths.js';

/** The path of a program of these conda-forge packages, which micromamba installs into `.cache` on first use. */
export async function condaProgram(packages: readonly string[], program: string): Promise<string> {
  const flags = ['--yes', '--quiet', '--override-channels', '--channel', 'conda-forge'];
  const downloads = ['--root-prefix', join(cacheDir, 'conda', 'root')];
  // micromamba refuses a folder that exists, so the environment lies inside the one that is given.
  const install = (dir: string): Promise<unknown> =>
    promisify(execFile)('micromamba', ['create', ...flags, ...downloads, '--prefix', join(dir, 'env'), ...packages]);
  return join(await cachedInstall('conda', packages, install), 'env', 'bin', program);
}
