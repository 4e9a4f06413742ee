import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { cacheDir } from './paths.js';

/**
 * A folder in `.cache/KIND` that `install` fills with `packages` on first use. Such a folder cannot be moved, so each
 * caller builds its own and the first to link the pointer wins: no lock to go stale.
 */
export async function cachedInstall(
  kind: string,
  packages: readonly string[],
  install: (dir: string) => Promise<unknown>,
): Promise<string> {
  const home = join(cacheDir, kind);
  const key = createHash('sha256')
    .update([...packages].sort().join('\n'))
    .digest('hex')
    .slice(0, 12);
  const pointer = join(home, `${key}.txt`);
  if (!existsSync(pointer)) {
    await mkdir(home, { recursive: true });
    const dir = await mkdtemp(join(home, 'env-'));
    try {
      await install(dir);
      await writeFile(join(dir, 'name.txt'), basename(dir));
      await link(join(dir, 'name.txt'), pointer);
    } catch (error) {
      await rm(dir, { recursive: true, force: true });
      if (!existsSync(pointer)) throw error;
    }
  }
  return join(home, await readFile(pointer, 'utf8'));
}
