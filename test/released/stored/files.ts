import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';

/** Where every release is recorded. Catalogs and checkpoints hold absolute paths. */
export const RECORDED_AT = '/tmp/brasa-release';

/** A file's version holds its modification time, which git does not keep. So all inputs have this one. */
const MODIFIED = new Date('2024-01-01T00:00:00Z');

export function putFiles(folder: string, files: Record<string, string | Uint8Array>): void {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
    utimesSync(path, MODIFIED, MODIFIED);
  }
}

/** Relative to the folder, with forward slashes. As in git and on S3, an empty folder does not count. */
export function namesIn(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.flatMap((name) => (statSync(join(folder, name)).isFile() ? name.replaceAll(sep, '/') : [])).sort();
}

export function filesIn(folder: string): Record<string, Buffer> {
  return Object.fromEntries(namesIn(folder).map((name) => [name, readFileSync(join(folder, name))]));
}
