import { readFile } from 'node:fs/promises';
import { inspect } from 'node:util';
import { deserialize } from 'node:v8';
import { BrasaError } from '../base/errors.js';
import type { PackedClosure } from '../closure/packed-closure.js';
import { userFrames } from '../closure/source-place.js';
import { unpack } from '../closure/unpack.js';
import type { ShippedFunction } from '../logical/user-code.js';

export interface LoadedFunction {
  readonly fn: (...args: unknown[]) => unknown;
  /** `doing` follows "threw", and says on what. */
  threw(error: unknown, doing: string): BrasaError;
}

/** A function stays loaded from task to task, with its state and its compiled code. */
const KEPT_FUNCTIONS = 16;
const loaded = new Map<string, LoadedFunction>();

export async function loadFunction({ hash, title }: ShippedFunction, path: string): Promise<LoadedFunction> {
  const found = loaded.get(hash) ?? load(deserialize(await readFile(path)), title);
  loaded.delete(hash);
  loaded.set(hash, found);
  for (const old of [...loaded.keys()].slice(0, -KEPT_FUNCTIONS)) loaded.delete(old);
  return found;
}

function load(packed: PackedClosure, title: string): LoadedFunction {
  const threw = (error: unknown, doing: string): BrasaError => {
    const what = error instanceof Error ? [String(error), ...userFrames(error.stack ?? '', packed)] : [shown(error)];
    return new BrasaError('user-code', [`${title} threw ${doing}:`, ...what].join('\n'));
  };
  try {
    return { fn: unpack(packed), threw };
  } catch (error) {
    throw error instanceof BrasaError ? error : threw(error, 'while its imports were loaded on a worker');
  }
}

export function shown(value: unknown): string {
  return inspect(value, { depth: 2, maxArrayLength: 10, maxStringLength: 200, breakLength: Infinity });
}
