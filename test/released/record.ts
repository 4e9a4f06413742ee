// Records a release for the tests in this folder: npm run record:release -- FOLDER_OF_ITS_BUILD NAME
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, hostname, userInfo } from 'node:os';
import { join, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { root } from '../support/paths.js';
import { here } from './releases.js';
import { filesIn, RECORDED_AT } from './stored/files.js';
import { Recording } from './stored/record-stored.js';
import { commandsOf } from './surface/commands.js';
import { environmentOf } from './surface/environment.js';
import { exportsOf } from './surface/exports.js';
import { routesOf } from './surface/routes.js';

const [given, name] = process.argv.slice(2);
if (!given || !name) throw new Error("Give the folder of the release's build, and a name such as its commit.");
const [build, folder] = [resolve(given), join(here, name)];
if (existsSync(folder)) throw new Error(`${folder} exists. A release is recorded once.`);

mkdirSync(RECORDED_AT);
try {
  process.env.BRASA_TEST_TMP = RECORDED_AT;
  mkdirSync(folder);
  const surfaces = {
    exports: await exportsOf(build, join(build, 'dist', 'types')),
    commands: await commandsOf(build),
    environment: await environmentOf(build),
    routes: await routesOf(build),
  };
  for (const [part, surface] of Object.entries(surfaces)) writeFileSync(join(folder, `${part}.txt`), String(surface));
  await new Recording(build, join(folder, 'stored')).all();
  checkNeutral();
} catch (error) {
  rmSync(folder, { recursive: true, force: true });
  throw error;
} finally {
  rmSync(RECORDED_AT, { recursive: true, force: true, maxRetries: 5 });
}

function checkNeutral(): void {
  const names = [
    build,
    resolve(root),
    `${homedir()}/`,
    `"${hostname()}"`,
    `"${hostname()} `,
    `"${userInfo().username}"`,
  ];
  for (const [file, bytes] of Object.entries(filesIn(folder))) {
    const content = bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes;
    const found = names.find((text) => content.includes(text));
    if (found) throw new Error(`${file} holds ${found}, which belongs to this machine.`);
  }
}
