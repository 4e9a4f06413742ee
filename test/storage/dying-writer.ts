// Overwrites a folder with the rows 1 and 2, and kills itself just before the given call of the storage.
import { writeFile } from 'node:fs/promises';
import { OutputWrite } from '../../src/storage/commit/output-write.js';
import { localStorage } from '../../src/storage/local.js';

const [folder = '', fatal] = process.argv.slice(2);
const write = await OutputWrite.begin({ storage: localStorage, folder }, 'overwrite');
if (!write) throw new Error('An overwrite always begins.');
const files = await Promise.all(
  [1, 2].map(async (n) => {
    const name = `part-${n}-${write.id}.csv`;
    const request = {
      area: write.area,
      path: name,
      scratchDir: folder,
      write: (path: string) => writeFile(path, `n\n${n}\n`),
    };
    return { name, token: await localStorage.stage(request) };
  }),
);
Object.assign(localStorage, { [fatal ?? '']: () => process.kill(process.pid, 'SIGKILL') });
await write.commit(files);
