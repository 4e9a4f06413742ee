import { randomUUID } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { serialize } from 'node:v8';
import { BrasaError } from '../base/errors.js';
import type { ShippedFunction, UserFunction } from '../logical/user-code.js';
import type { Job } from './job/job.js';

/** Packs a function with the present values of its variables, and serves it to the job's tasks. */
export async function shipCode(code: UserFunction, job: Job, timeZone: string): Promise<ShippedFunction> {
  const { fn, title, bigints, driverOnly } = code;
  const { pack, Unshippable } = await import('../closure/pack.js');
  const packed = await pack(fn, driverOnly).catch((error) => {
    if (!(error instanceof Unshippable)) throw error;
    const [name, ...via] = error.path.split(' > ').reverse();
    const through = via.length > 0 ? ` (through ${via.reverse().join(', ')})` : '';
    throw new BrasaError(
      'user-code',
      `${title} cannot be sent to the workers: ${name ? `it uses "${name}"${through}, which` : 'it'} is ${error.what}.\n` +
        'Make that value inside the function, or give the function plain data instead.',
    );
  });
  const path = join(job.scratchDir, `${randomUUID()}.code`);
  // A slot keeps a function by this file's hash, and two jobs must not share its state.
  await writeFile(path, serialize({ ...packed, job: job.id, title }));
  try {
    return { hash: await job.publish(path), title, bigints, timeZone };
  } finally {
    await rm(path, { force: true });
  }
}
