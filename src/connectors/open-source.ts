import { must } from '../base/errors.js';
import type { DriverEnvironment, Source } from './connector.js';
import { detectFormat } from './detect-format.js';
import type { ListedSpec } from './partitions/source.js';
import { loadConnector } from './registry.js';

/** The format `auto` stands for the one that the first path proves to have. */
export async function openSource(spec: ListedSpec, environment: DriverEnvironment): Promise<Source> {
  const format = spec.format === 'auto' ? await detectFormat(must(spec.paths[0], 'a path')) : spec.format;
  const open = must((await loadConnector(format)).openSource, `a source of ${format}`);
  return open({ ...spec, format }, environment);
}

/** The source itself, or if it rests on guesses, one that does not. */
export async function settled(source: Source): Promise<Source> {
  return source.settle ? source.settle() : source;
}
