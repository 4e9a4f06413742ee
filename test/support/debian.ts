import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheDir } from './paths.js';

/** Runs `apt-get` or `apt-cache`, and gives what it prints. */
export type Apt = (program: 'apt-get' | 'apt-cache', args: readonly string[]) => Promise<string>;

const run = promisify(execFile);

/** A folder of `.cache` with the files of the chosen Debian packages, which are unpacked and never installed. */
export async function debianFiles(name: string, choose: (apt: Apt) => Promise<string[]>): Promise<string> {
  const home = join(cacheDir, name);
  if (existsSync(home)) return home;
  await mkdir(cacheDir, { recursive: true });
  const dir = await mkdtemp(`${home}-`);
  // Package lists of its own, since the system's may be absent or stale and only root can update them.
  const options = ['-o', `Dir::State::Lists=${join(dir, 'lists')}`, '-o', `Dir::Cache=${dir}`];
  const apt: Apt = async (program, args) => (await run(program, [...options, ...args], { cwd: dir })).stdout;
  try {
    await mkdir(join(dir, 'lists', 'partial'), { recursive: true });
    await apt('apt-get', ['update']);
    await apt('apt-get', ['download', ...(await choose(apt))]);
    for (const file of readdirSync(dir).filter((each) => each.endsWith('.deb')))
      await run('dpkg-deb', ['-x', file, 'root'], { cwd: dir });
    await rename(join(dir, 'root'), home);
  } catch (error) {
    // Another test file may have been quicker.
    if (!existsSync(home)) throw error;
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
  return home;
}
