import { BrasaError } from '../../base/errors.js';
import type { SourceSpec } from '../../logical/source.js';
import { isVisible } from '../../storage/commit/layout.js';
import { resolveLocation } from '../../storage/location.js';

/** Where a stream reads and writes files. */
export interface StreamLocations {
  readonly sources: readonly SourceSpec[];
  readonly checkpoint: string | undefined;
  readonly output?: string;
}

/** What a stream writes must not be taken for its input, which would feed it for ever, nor for its output's rows. */
export function checkNoOverlap({ sources, checkpoint, output }: StreamLocations): void {
  const inputs = sources.flatMap(({ paths }) => paths);
  const data = output === undefined ? inputs : [...inputs, output];
  if (output !== undefined) refuseInside('The output', output, inputs);
  if (checkpoint !== undefined) refuseInside('The checkpoint', checkpoint, data);
  for (const { options } of sources)
    if (typeof options.rejects === 'string') refuseInside('The rejects folder', resolveLocation(options.rejects), data);
}

function refuseInside(what: string, path: string, folders: readonly string[]): void {
  const inner = asFolder(path);
  for (const folder of folders) {
    const outer = asFolder(folder);
    if (!inner.startsWith(outer) || !isVisible(inner.slice(outer.length))) continue;
    const advice = inner === outer ? 'Put it elsewhere.' : 'Put it elsewhere, or start its name with "_".';
    throw new BrasaError('usage', `${what} ${path} would be read as part of ${folder}. ${advice}`);
  }
}

function asFolder(path: string): string {
  return path.replaceAll('\\', '/').replace(/\/*$/, '/');
}
