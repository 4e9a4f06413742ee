import { mkdir, readdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ARCHIVE_ENTRIES, type Archive } from '../bus/archive.js';

const ENDING = '.json.gz';

/** An archive for a cluster without JetStream: a file for each entry. */
export class FolderArchive implements Archive {
  constructor(private readonly folder: string) {}

  async put(key: string, bytes: Uint8Array): Promise<void> {
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    const draft = join(this.folder, `${key}.${process.pid}.tmp`);
    await writeFile(draft, bytes);
    await rename(draft, join(this.folder, key + ENDING));
    for (const path of (await this.paths()).slice(0, -ARCHIVE_ENTRIES)) await rm(path, { force: true });
  }

  async all(): Promise<Uint8Array[]> {
    return Promise.all((await this.paths()).map((path) => readFile(path)));
  }

  /** The oldest first. Another scheduler may be removing files meanwhile. */
  private async paths(): Promise<string[]> {
    const names = await readdir(this.folder).catch(() => []);
    const paths = names.filter((name) => name.endsWith(ENDING)).map((name) => join(this.folder, name));
    const dated = paths.map((path) =>
      stat(path).then(
        ({ mtimeMs }) => [{ path, mtimeMs }],
        () => [],
      ),
    );
    return (await Promise.all(dated))
      .flat()
      .sort((a, b) => a.mtimeMs - b.mtimeMs)
      .map(({ path }) => path);
  }
}
