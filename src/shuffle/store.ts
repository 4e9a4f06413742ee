import { randomBytes } from 'node:crypto';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { BrasaError } from '../base/errors.js';
import { removeFolder, unusableFolder } from './temp-folder.js';

// The names carry the version of the layout, and are unlike any that a user would have in the folder.
const ID_FILE = 'brasa-store-v1';
const JOBS_FOLDER = 'brasa-jobs-v1';

/**
 * A work folder. Each job has a folder in it, and each stage a folder in that, named by its id. Processes that open
 * the same folder find the same `id`, which is what pairs an executor with a shuffle service.
 */
export class Store {
  private constructor(
    readonly id: string,
    readonly root: string,
  ) {}

  static async open(folder: string): Promise<Store> {
    try {
      await mkdir(folder, { recursive: true });
      return new Store(await claimId(join(folder, ID_FILE)), resolve(folder));
    } catch (error) {
      throw unusableFolder(folder, error);
    }
  }

  /** Names come over the bus, so one that leads out of the job's folder is refused. */
  path(job: string, file = '.'): string {
    const folder = join(this.root, JOBS_FOLDER, job);
    const path = join(folder, file);
    if (!/^[\w-]+$/.test(job) || !`${path}${sep}`.startsWith(`${folder}${sep}`)) {
      throw new BrasaError('internal', `${job}/${file} is outside the work folder.`);
    }
    return path;
  }

  async jobs(): Promise<string[]> {
    const names = await readdir(join(this.root, JOBS_FOLDER)).catch(() => []);
    return names.filter((name) => /^[\w-]+$/.test(name));
  }

  async removeStages(job: string, stages: readonly number[]): Promise<void> {
    await Promise.all(stages.map((stage) => removeFolder(this.path(job, String(stage)))));
  }

  async removeJob(job: string): Promise<void> {
    await removeFolder(this.path(job));
  }
}

async function claimId(path: string): Promise<string> {
  await writeFile(path, `s-${randomBytes(8).toString('hex')}\n`, { flag: 'wx' }).catch((error) => {
    if (error.code !== 'EEXIST') throw error;
  });
  // A process that won the race to create the file may not have filled it yet.
  for (let tries = 0; tries < 20; tries++) {
    const id = (await readFile(path, 'utf8')).trim();
    if (/^s-[0-9a-f]{16}$/.test(id)) return id;
    await pause(25);
  }
  throw new Error(`${path} is damaged, and can be deleted`);
}
