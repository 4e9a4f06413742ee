import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Child, type ChildOptions } from '../support/child.js';

export const here = fileURLToPath(new URL('.', import.meta.url));

/** The recorded releases, each named as its folder. */
export const releases = readdirSync(here).filter((name) => existsSync(join(here, name, 'exports.txt')));

/** Starts the command of the Brasa that is built in the folder `build`, away from the developer's own settings. */
export function brasa(build: string, args: readonly string[], { cwd, env }: ChildOptions = {}): Child {
  const own = Object.keys(process.env).filter((name) => /^(NATS_|BRASA_|NODE_EXTRA_CA_CERTS)/.test(name));
  return new Child(process.execPath, [join(build, 'dist', 'cli.js'), ...args], {
    cwd,
    env: { ...Object.fromEntries(own.map((name) => [name, undefined])), ...env },
  });
}

export async function outputOf(child: Child): Promise<string> {
  const { status, stdout, stderr } = await child.exited;
  if (status !== 0) throw new Error(`${child.process.spawnargs.join(' ')} ended with status ${status}:\n${stderr}`);
  return stdout;
}
