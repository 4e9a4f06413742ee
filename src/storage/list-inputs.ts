import { BrasaError } from '../base/errors.js';
import { didYouMean } from '../base/nearest.js';
import { finishCommits } from './commit/journal.js';
import { isVisible, WORK } from './commit/layout.js';
import { compileGlob, EVERYTHING, type Selection } from './glob.js';
import { storageFor } from './registry.js';
import type { FileInfo, ListedFile, Storage } from './storage.js';

export interface InputFile extends FileInfo {
  readonly path: string;
  /** Relative to the folder that was listed, with forward slashes. It holds any partition folders. */
  readonly name: string;
}

const LISTING_ATTEMPTS = 20;

/** The files that files, folders and patterns name: in the order of `paths`, then by name, and each only once. */
export async function listInputs(paths: readonly string[]): Promise<InputFile[]> {
  if (paths.length === 0) throw new BrasaError('usage', 'There is nothing to read: the list of paths is empty.');
  const files = new Map<string, InputFile>();
  for (const path of paths) for (const file of await listInput(path)) files.set(file.path, file);
  return [...files.values()];
}

async function listInput(path: string): Promise<InputFile[]> {
  const storage = await storageFor(path);
  // A name that exists is never a pattern, whatever brackets it has.
  const { folder, rest, found } = await nearestExisting(storage, path);
  if (rest.length === 0 && found !== 'folder' && found) return [{ ...found, path, name: storage.split(path).name }];
  const isPattern = /[*?[{]/.test(rest.join('/'));
  if (rest.length > 0 && !isPattern) throw await missing(storage, path, folder, rest[0] ?? '');

  const files = await listCommitted(storage, folder, isPattern ? await compileGlob(rest) : EVERYTHING);
  if (files.length > 0) return files.map((file) => ({ ...file, path: storage.join(folder, file.name) }));
  const what = isPattern ? `No file matches ${path}` : `The folder ${path} holds no files`;
  throw new BrasaError('input', `${what}. Check the path; names that start with "." or "_" are skipped.`);
}

async function nearestExisting(storage: Storage, path: string) {
  const rest: string[] = [];
  for (let folder = path; ; ) {
    const found = await storage.stat(folder);
    const { parent, name } = storage.split(folder);
    if (found || parent === folder) return { folder, rest, found };
    rest.unshift(name);
    folder = parent;
  }
}

async function missing(storage: Storage, path: string, folder: string, name: string): Promise<BrasaError> {
  const siblings: string[] = [];
  const note = (sibling: string): boolean => siblings.push(sibling) < 0;
  await storage.list(folder, { accept: note }).catch(() => undefined);
  const advice =
    didYouMean(
      name,
      siblings.filter((sibling) => sibling !== name),
    ) || ' Check the path.';
  return new BrasaError('input', `${path} does not exist.${advice}`);
}

/** Lists until no commit is under way, so that the files are those of one output and never a mix of two. */
export async function listCommitted(storage: Storage, folder: string, selection: Selection): Promise<ListedFile[]> {
  const outputs = new Set(enclosingOutputs(storage, folder));
  const accept = (name: string): boolean => {
    if (name === WORK || name.endsWith(`/${WORK}`)) outputs.add(storage.split(storage.join(folder, name)).parent);
    return isVisible(name) && selection.mayHold(name);
  };
  let previous: string | undefined;
  for (let attempt = 0; attempt < LISTING_ATTEMPTS; attempt++) {
    const files = (await storage.list(folder, { accept })).filter(({ name }) => selection.has(name));
    files.sort((a, b) => (a.name < b.name ? -1 : 1));
    const finished = await Promise.all([...outputs].map((output) => finishCommits({ storage, folder: output })));
    const parts = files.flatMap(({ name }) => (/(^|\/)part-/.test(name) ? name : [])).join('\n');
    if (finished.includes(true)) previous = undefined;
    else if (parts === previous || (parts === '' && files.length > 0)) return files;
    else previous = parts;
  }
  throw new BrasaError('input', `${folder} keeps changing while it is listed. Let its writers finish.`);
}

/** The folder itself and, if it is a partition such as `year=2024`, the folders above it. */
function enclosingOutputs(storage: Storage, folder: string): string[] {
  const { parent, name } = storage.split(folder);
  return name.includes('=') && parent !== folder ? [folder, ...enclosingOutputs(storage, parent)] : [folder];
}
