import type { DriverEnvironment, Source } from '../connectors/connector.js';
import { openSource } from '../connectors/open-source.js';
import { folderValues, isPlaceholder } from '../connectors/partitions/folder-name.js';
import { EVERYTHING } from '../storage/glob.js';
import { type InputFile, listCommitted } from '../storage/list-inputs.js';
import { storageFor } from '../storage/registry.js';
import type { Storage } from '../storage/storage.js';
import type { Table } from './tables.js';

/** The files at a location, which is never a pattern. Gives nothing if it does not exist. */
export async function listFiles(location: string): Promise<InputFile[] | undefined> {
  const storage = await storageFor(location);
  const found = await storage.stat(location);
  if (found !== 'folder') return found && [{ ...found, path: location, name: storage.split(location).name }];
  const files = await listCommitted(storage, location, EVERYTHING);
  return files.map((file) => ({ ...file, path: storage.join(location, file.name) }));
}

export function isWithin(storage: Storage, path: string, folder: string): boolean {
  return path === folder || path.startsWith(storage.join(folder, 'x').slice(0, -1));
}

export function holdsRows({ name, bytes }: InputFile): boolean {
  return bytes > 0 && !isPlaceholder(name);
}

export function partitionColumns({ name }: InputFile): string[] {
  return folderValues(name).map(({ column }) => column);
}

export function contentsOf(files: readonly InputFile[]): Pick<Table, 'partitions' | 'files' | 'bytes'> {
  const folders = files.map(({ name }) =>
    name
      .split('/')
      .slice(0, -1)
      .filter((folder) => folder.indexOf('=') > 0)
      .join('/'),
  );
  return {
    partitions: [...new Set(folders)].filter(Boolean).sort(),
    files: files.length,
    bytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
  };
}

/** Opens just these files of a table. */
export function openFiles(
  { format, location, options }: Pick<Table, 'format' | 'location' | 'options'>,
  files: readonly InputFile[],
  environment: DriverEnvironment,
): Promise<Source> {
  return openSource({ format, paths: [location], options, files }, environment);
}

/** Names the first of some files, and counts the rest. */
export function someFiles([first, ...more]: readonly { readonly path: string }[]): string {
  return `${first?.path}${more.length > 0 ? ` and ${more.length} more` : ''}`;
}
