import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { quoteCsv } from '../../base/csv-quote.js';
import { BrasaError } from '../../base/errors.js';
import { checkChoice } from '../../base/options.js';
import { KB } from '../../base/size.js';
import { explained } from '../../storage/local-error.js';
import { resolveLocation } from '../../storage/location.js';
import { readRange } from '../../storage/read-range.js';
import { storageFor } from '../../storage/registry.js';
import type { DriverEnvironment } from '../connector.js';
import type { ReadMode } from '../options.js';

/** The read options of the text formats. */
export const TEXT_OPTIONS: readonly string[] = ['encoding', 'mode', 'rejects'];

export interface ModeOptions {
  readonly mode: ReadMode;
  readonly rejects: string | undefined;
}

export interface Reject {
  readonly path: string;
  readonly line: number;
  readonly reason: string;
  readonly row: string;
}

const MODES: readonly ReadMode[] = ['failFast', 'permissive', 'dropMalformed'];
const HEADER = 'file,line,reason,row\n';

export function modeOptions(options: Readonly<Record<string, unknown>>): ModeOptions {
  const named = options.mode ?? 'failFast';
  const known = MODES.find((mode) => mode.toLowerCase() === String(named).toLowerCase());
  const mode = checkChoice(known ?? named, MODES, 'The read mode');
  if (options.rejects === undefined) return { mode, rejects: undefined };
  if (mode !== 'failFast') return { mode, rejects: resolveLocation(options.rejects as string) };
  throw new BrasaError('usage', "The option \"rejects\" needs { mode: 'permissive' } or { mode: 'dropMalformed' }.");
}

/** Counts a source's malformed rows and saves them. It runs on the driver, so no retry of a task counts one twice. */
export async function reportRejects(
  found: AsyncIterable<Reject>,
  { label, mode, rejects }: ModeOptions & { readonly label: string },
  { notice, scratchDir }: DriverEnvironment,
): Promise<void> {
  let count = 0;
  let first = '';
  async function* content(): AsyncGenerator<string> {
    let text = HEADER;
    for await (const { path, line, reason, row } of found) {
      if (count++ === 0) first = `${path === label ? '' : `${path}, `}line ${line.toLocaleString('en-US')}: ${reason}`;
      text += `${quoteCsv(path)},${line},${quoteCsv(reason)},${quoteCsv(row)}\n`;
      if (text.length < 64 * KB) continue;
      yield text;
      text = '';
    }
    yield text;
  }
  if (rejects) await save(rejects, content(), scratchDir);
  else for await (const _ of content());
  if (count === 0) return;
  const rows = `${count.toLocaleString('en-US')} malformed ${count === 1 ? 'row' : 'rows'}`;
  const action = mode === 'permissive' ? `kept ${rows}, with null for what could not be read` : `dropped ${rows}`;
  notice(`${label}: ${action} (first at ${first}).${rejects ? ` Saved in ${rejects}.` : ''}`);
}

async function save(path: string, content: AsyncIterable<string>, scratchDir: string): Promise<void> {
  const storage = await storageFor(path);
  const old = await storage.stat(path, 'write');
  if (old === 'folder' || (old?.bytes && (await readRange(path, 0, HEADER.length)).toString() !== HEADER)) {
    throw new BrasaError('usage', `${path} exists and is not a rejects file. Give { rejects } another path.`);
  }
  const area = storage.join(storage.split(path).parent, `.rejects-${randomUUID()}`);
  try {
    await storage.create(storage.join(area, 'owner'), '');
    const write = (local: string): Promise<void> => explained('write', path, () => writeFile(local, content));
    await storage.publish(area, await storage.stage({ area, path, scratchDir, write }), path);
  } finally {
    await storage.discard(area);
  }
}
