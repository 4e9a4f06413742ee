import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../support/temp.js';
import { here, releases } from '../releases.js';
import { filesIn, putFiles, RECORDED_AT } from './files.js';

/** The releases whose recording has this file or folder. */
export function releasesWith(name: string): string[] {
  return releases.filter((release) => existsSync(join(here, release, 'stored', name)));
}

/** Copies what a release stored to a new folder. Paths in JSON files get that folder's start, and no other byte changes. */
export function restore(release: string, subject: string): string {
  const place = tempDir();
  const start = JSON.stringify(place).slice(1, -1);
  const files = Object.entries(filesIn(join(here, release, 'stored', subject))).map(([name, bytes]) => [
    name,
    // A scheduler's answers repeat its history, whose paths are only text.
    name.endsWith('.json') && name !== 'answers.json'
      ? bytes.toString().replaceAll(`${RECORDED_AT}/${subject}`, () => start)
      : bytes,
  ]);
  putFiles(place, Object.fromEntries(files));
  return place;
}
