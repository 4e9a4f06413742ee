import { mapConcurrently } from '../../base/concurrently.js';
import { BrasaError } from '../../base/errors.js';
import { MB } from '../../base/size.js';
import type { InputFile } from '../../storage/list-inputs.js';
import { storageFor } from '../../storage/registry.js';
import type { ScanPlan } from '../connector.js';

export const MAX_COPIED_BYTES = 256 * MB;

export interface RemotePart {
  readonly file: { readonly path: string; readonly bytes: number };
  /** Of a remote file, as the driver listed it. */
  readonly listedVersion?: string;
}

/** The versions of the files that tasks must copy before the kernel can read them, by path. */
export async function remoteVersions(files: readonly InputFile[]): Promise<Map<string, string>> {
  const versions = new Map<string, string>();
  for (const { path, version } of files) {
    if ((await storageFor(path)).localPath(path) === undefined) versions.set(path, version);
  }
  return versions;
}

/** Bounds what a task copies, and tells it which version of each remote file it must find. */
export function withRemoteFiles<Settings, Part extends RemotePart>(
  plan: ScanPlan<Settings, Part>,
  versions: ReadonlyMap<string, string>,
): ScanPlan<Settings, Part> {
  if (versions.size === 0) return plan;
  const splits = plan.splits.map((split) => {
    const listedVersion = versions.get(split.part.file.path);
    return listedVersion === undefined ? split : { ...split, part: { ...split.part, listedVersion } };
  });
  return { ...plan, splits, maxTaskBytes: MAX_COPIED_BYTES };
}

/** Called once the parts are copied: a file that is still as listed was so for every range that was fetched. */
export async function checkVersions(parts: readonly RemotePart[]): Promise<void> {
  const listed = new Map(
    parts.flatMap(({ file, listedVersion }) => (listedVersion ? [[file.path, listedVersion]] : [])),
  );
  await mapConcurrently([...listed], async ([path, version]) => {
    const found = await (await storageFor(path)).stat(path);
    if (typeof found === 'object' && found.version === version) return;
    throw new BrasaError('input', `${path} changed after the job listed it. Leave it unchanged while the job runs.`);
  });
}
