import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { root } from './paths.js';
import { tempDir } from './temp.js';

/** A script and the sources that it imports, as one file. Under tsx they would take seconds to load at every start. */
export async function bundled(script: URL): Promise<string> {
  const dir = tempDir();
  symlinkSync(join(root, 'node_modules'), join(dir, 'node_modules'), 'junction');
  await build({
    entryPoints: { script: fileURLToPath(script) },
    outdir: dir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
  });
  return join(dir, 'script.mjs');
}
