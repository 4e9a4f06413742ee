import { createRequire, isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { BuildFailure, Plugin } from 'esbuild';
import { dataProperties, isObject } from './known-values.js';

/** A module to bundle, as the file `from` names it. */
export interface PackageUse {
  readonly specifier: string;
  readonly from: string;
  readonly how: 'import' | 'require';
}

export interface PackageExport {
  readonly use: PackageUse;
  readonly name?: string;
}

const require = createRequire(import.meta.url);

export function isInstalled(file: string): boolean {
  return /[\\/]node_modules[\\/]/.test(file);
}

/** Whether an import names Node's code or a package's, and not the user's own. */
export function namesPackage(specifier: string): boolean {
  return isBuiltin(specifier) || isInstalled(specifier) || !/^([./#]|file:|[@~]\/)/.test(specifier);
}

/** The exports of every installed CommonJS module that is loaded. A package's entry comes before its inner files. */
export function loadedExports(): Map<unknown, PackageExport> {
  const modules = Object.entries(require.cache).flatMap(([file, module]) => {
    const use: PackageUse = { specifier: file, from: file, how: 'require' };
    return isInstalled(file) && isObject(module?.exports) ? { use, exports: module.exports } : [];
  });
  const found = new Map<unknown, PackageExport>();
  for (const { use, exports } of modules) if (!found.has(exports)) found.set(exports, { use });
  for (const { use, exports } of modules) {
    for (const [name, value] of dataProperties(exports))
      if (typeof value === 'function' && !found.has(value)) found.set(value, { use, name });
  }
  return found;
}

let latest: { key: string; code: string } | undefined;

/** One CommonJS module, whose default export lists the modules. Throws an error that says why it cannot be made. */
export async function bundlePackages(uses: readonly PackageUse[]): Promise<string> {
  const key = JSON.stringify(uses);
  if (latest?.key === key) return latest.code;
  const lines = uses.map(({ how }, i) =>
    how === 'import' ? `import * as m${i} from 'use:${i}';` : `const m${i} = require('use:${i}');`,
  );
  const esbuild: typeof import('esbuild') = require('esbuild');
  try {
    const { outputFiles } = await esbuild.build({
      // The ending makes esbuild import CommonJS as Node does.
      stdin: { contents: `${lines.join('\n')}\nexport default [${uses.map((_, i) => `m${i}`)}];`, sourcefile: 'a.mjs' },
      bundle: true,
      write: false,
      format: 'cjs',
      platform: 'node',
      target: 'node20.19',
      conditions: [],
      mainFields: ['main'],
      keepNames: true,
      define: { 'import.meta.url': '__fileUrl' },
      logLevel: 'silent',
      plugins: [resolveUses(uses)],
    });
    latest = { key, code: outputFiles.map((file) => file.text).join('') };
    return latest.code;
  } catch (error) {
    throw new Error((error as Partial<BuildFailure>).errors?.[0]?.text ?? String(error));
  }
}

function resolveUses(uses: readonly PackageUse[]): Plugin {
  return {
    name: 'uses',
    setup(build): void {
      build.onResolve({ filter: /^use:/ }, ({ path, kind }) => {
        const { specifier, from } = uses[Number(path.slice('use:'.length))] as PackageUse;
        const target = specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier;
        // A submitted job names its packages by whole paths, and its own folder is gone.
        return build.resolve(target, { kind, resolveDir: resolve(dirname(isAbsolute(target) ? target : from)) });
      });
      build.onLoad({ filter: /\.node$/ }, ({ path }) => ({ errors: [{ text: `${path} is a native addon` }] }));
    },
  };
}
