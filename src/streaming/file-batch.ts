import { mapConcurrently } from '../base/concurrently.js';
import { BrasaError } from '../base/errors.js';
import { flagOption } from '../base/options.js';
import type { DriverEnvironment, Source } from '../connectors/connector.js';
import { modeOptions } from '../connectors/files/rejects.js';
import type { ListedSpec } from '../connectors/partitions/source.js';
import { capabilitiesOf } from '../connectors/registry.js';
import type { SourceSpec } from '../logical/source.js';
import type { InputFile } from '../storage/list-inputs.js';
import { storageFor } from '../storage/registry.js';
import { openSettled } from './inputs.js';

/** What a source gives to one batch. */
export interface BatchInput {
  /** Absent if there is nothing to read. */
  readonly source?: Source;
  /** The rows that the source found malformed before any task ran. */
  readonly rejected?: { readonly rows: number; readonly areKept: boolean; readonly example: string };
}

const [QUOTE, LF] = [0x22, 0x0a];

/** Opens the files that a folder stream chose for a batch. `key` names this input of this batch, on every try. */
export async function openFileBatch(
  { format, paths, options: given }: SourceSpec,
  key: string,
  environment: DriverEnvironment,
): Promise<BatchInput> {
  const { ignoreMissingFiles: _, ...options } = given;
  const files = await existingFiles(paths, flagOption(given, 'ignoreMissingFiles') ?? false, environment);
  if (files.length === 0) return {};
  // Chosen files are part of a table, and need not have every column.
  // A format that stores its schema allows that anyway, and tells of a missing column unless the files are chosen.
  const spec: ListedSpec = {
    format,
    paths: files.map(({ path }) => path),
    options,
    ...(!capabilitiesOf(format).files?.storesSchema && { files }),
  };
  if (modeOptions(options).mode !== 'failFast') return openCounting(spec, key, environment);
  return { source: await openSettled(spec, environment) };
}

async function existingFiles(paths: readonly string[], mayBeGone: boolean, { notice }: DriverEnvironment) {
  const found = await mapConcurrently(paths, async (path): Promise<InputFile[]> => {
    const storage = await storageFor(path);
    const info = await storage.stat(path);
    if (info && info !== 'folder') return [{ ...info, path, name: storage.split(path).name }];
    const problem = `${path} was removed before its batch was committed`;
    if (!mayBeGone)
      throw new BrasaError('input', `${problem}.\nPut it back, or go on without it with { ignoreMissingFiles: true }.`);
    notice(`${problem}, and is passed over.`);
    return [];
  });
  return found.flat();
}

/** A read replaces its rejects file, so each batch has one of its own. It stays if it has rows and was asked for. */
async function openCounting(spec: ListedSpec, key: string, environment: DriverEnvironment): Promise<BatchInput> {
  const { mode, rejects: asked } = modeOptions(spec.options);
  const folder = asked ?? environment.scratchDir;
  const storage = await storageFor(folder);
  const name = `${key}.csv`;
  const rejects = storage.join(folder, name);
  let example = '';
  const notice = (message: string): void => {
    if (!message.includes(rejects)) environment.notice(message);
    else example = asked ? message : message.replace(` Saved in ${rejects}.`, '');
  };
  const source = await openSettled({ ...spec, options: { ...spec.options, rejects } }, { ...environment, notice });
  const info = await storage.stat(rejects);
  const rows = info && info !== 'folder' ? (await countRecords(storage.read(rejects, 0, info.bytes))) - 1 : 0;
  if (!asked || rows === 0) await storage.remove(folder, [name]);
  return { source, rejected: { rows, areKept: mode === 'permissive', example } };
}

async function countRecords(chunks: AsyncIterable<Buffer>): Promise<number> {
  let [records, isQuoted] = [0, false];
  for await (const chunk of chunks) {
    for (const byte of chunk) {
      if (byte === QUOTE) isQuoted = !isQuoted;
      else if (byte === LF && !isQuoted) records++;
    }
  }
  return records;
}
