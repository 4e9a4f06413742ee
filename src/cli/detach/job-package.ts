import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, realpath, symlink, writeFile } from 'node:fs/promises';
import { dirname, join, posix, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { BrasaError } from '../../base/errors.js';
import { formatSize, MB } from '../../base/size.js';
import { decode, encode } from '../../bus/codec.js';
import { withBundle } from '../bundle-job.js';

/** NATS drops a client that has 64 MB waiting for it. */
const MAX_BYTES = 32 * MB;
const ENTRY = 'job.mjs';
/** This code runs from `dist/`. */
const RUNNING_COPY = fileURLToPath(new URL('..', import.meta.url));
const NEVER_LOADED = /\.(map|d\.[cm]?ts)$/;

/** Paths are relative, with `/`. Each package lies apart, beside links to those that it depends on. */
interface Contents {
  readonly files: [path: string, bytes: Uint8Array][];
  readonly links: [path: string, target: string][];
}

/** A job's code with the whole of every package that it imports, so that their addons and data files go too. */
export async function packJob(entry: string): Promise<Uint8Array> {
  const places = new Map<string, string>();
  const placeOf = (root: string): string => {
    const name = root.split(/[\\/]node_modules[\\/]/).at(-1) ?? '';
    if (!places.has(root)) places.set(root, `packages/${places.size}/node_modules/${name.replaceAll(sep, '/')}`);
    return places.get(root) ?? '';
  };
  const relocate = (file: string): string => {
    const [root = file] = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(file) ?? [];
    return `./${placeOf(root)}/${relative(root, file).replaceAll(sep, '/')}`;
  };
  const code = await withBundle(entry, (file) => readFile(file), relocate);
  const contents: Contents = { files: [[ENTRY, code]], links: [] };
  // The map grows as dependencies are found.
  for (const [root, place] of places) {
    await addFolder(root, place, contents);
    const modules = place.split('/', 3).join('/');
    for (const [name, found] of await dependenciesOf(root)) {
      if (`${modules}/${name}` !== place) contents.links.push([`${modules}/${name}`, placeOf(found)]);
    }
  }
  const bytes = gzipSync(encode(contents));
  if (bytes.length <= MAX_BYTES) return bytes;
  const sizes = `${formatSize(bytes.length)} compressed, and --detach sends at most ${formatSize(MAX_BYTES)}`;
  throw new BrasaError('usage', `The job and its packages come to ${sizes}. Import less, or run it without --detach.`);
}

/** Gives the module to import. */
export async function unpackJob(bytes: Uint8Array, folder: string): Promise<string> {
  const { files, links } = decode(gunzipSync(bytes)) as Contents;
  const prepare = async (path: string): Promise<string> => {
    await mkdir(dirname(join(folder, path)), { recursive: true, mode: 0o700 });
    return join(folder, path);
  };
  for (const [path, content] of files) await writeFile(await prepare(path), content);
  for (const [path, target] of links) await symlink(join(folder, target), await prepare(path), 'junction');
  await symlink(RUNNING_COPY, await prepare('node_modules/brasa'), 'junction');
  return join(folder, ENTRY);
}

async function addFolder(folder: string, place: string, contents: Contents): Promise<void> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const [from, to] = [join(folder, entry.name), posix.join(place, entry.name)];
    if (entry.isDirectory() && entry.name !== 'node_modules') await addFolder(from, to, contents);
    else if (entry.isFile() && !NEVER_LOADED.test(entry.name)) contents.files.push([to, await readFile(from)]);
  }
}

/** Those that are installed, found as Node finds them. The worker has Brasa itself. */
async function dependenciesOf(root: string): Promise<[name: string, root: string][]> {
  const manifest = JSON.parse(await readFile(join(root, 'package.json'), 'utf8').catch(() => '{}'));
  const names = Object.keys({
    ...manifest.dependencies,
    ...manifest.optionalDependencies,
    ...manifest.peerDependencies,
  });
  const found: [string, string][] = [];
  for (const name of names.filter((other) => other !== 'brasa')) {
    let dir = root;
    while (!existsSync(join(dir, 'node_modules', name)) && dir !== dirname(dir)) dir = dirname(dir);
    const path = await realpath(join(dir, 'node_modules', name)).catch(() => undefined);
    if (path) found.push([name, path]);
  }
  return found;
}
