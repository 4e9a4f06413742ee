import { mkdtemp, readFile, realpath, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { BuildFailure, Loader, Message, Plugin } from 'esbuild';
import { BrasaError } from '../base/errors.js';

/** This code runs from `dist/`, beside the library's entry. */
const RUNNING_COPY = fileURLToPath(new URL('./index.js', import.meta.url));

const SCRIPT = /\.[cm]?[jt]sx?$/;

/** Gives the path, relative to the bundle, at which a package's file will lie on another machine. */
type Relocate = (file: string) => string;

/** Lends a job and its own files as one ES module. Without `relocate`, it works from any folder of this machine. */
export async function withBundle<T>(entry: string, use: (file: string) => Promise<T>, relocate?: Relocate): Promise<T> {
  // Node resolves links in a module's path, and the source map is relative to the result.
  const dir = await realpath(await mkdtemp(join(tmpdir(), 'brasa-job-')));
  try {
    await bundleJob(await realpath(entry), join(dir, 'job.mjs'), relocate);
    return await use(join(dir, 'job.mjs'));
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

async function bundleJob(entry: string, outfile: string, relocate?: Relocate): Promise<void> {
  // `import` would first scan the whole of this large CommonJS file for its export names.
  const esbuild: typeof import('esbuild') = createRequire(import.meta.url)('esbuild');
  const base = relocate ? 'import.meta.url' : JSON.stringify(entry);
  try {
    await esbuild.build({
      entryPoints: [entry],
      outfile,
      bundle: true,
      format: 'esm',
      platform: 'node',
      target: `node${process.versions.node}`,
      // Node's own rules, since it is Node that loads the packages.
      conditions: [],
      mainFields: ['main'],
      sourcemap: 'inline',
      // A bundle that moves would look for its sources around its new folder.
      sourceRoot: relocate && `${pathToFileURL(dirname(outfile)).href}/`,
      logLevel: 'silent',
      banner: { js: `const require = process.getBuiltinModule('module').createRequire(${base});` },
      plugins: [packagesInPlace(relocate), ownLocations],
    });
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    throw new BrasaError('user-code', `The job does not compile.\n${errors.slice(0, 5).map(describe).join('\n')}`);
  } finally {
    await esbuild.stop();
  }
}

/** Installed packages are imported where they lie, so that their native addons and data files are found. */
const packagesInPlace = (relocate?: Relocate): Plugin => ({
  name: 'packages-in-place',
  setup(build): void {
    build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
      if (kind === 'entry-point' || pluginData === packagesInPlace) return undefined;
      const external = (file: string): { path: string; external: true } => ({
        path: kind === 'require-call' || kind === 'require-resolve' ? file : pathToFileURL(file).href,
        external: true,
      });
      if (path === 'brasa') return relocate ? { path, external: true } : external(RUNNING_COPY);
      const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: packagesInPlace });
      if (!/[\\/]node_modules[\\/].*\.[cm]?js$/.test(found.path)) return undefined;
      return relocate ? { path: relocate(found.path), external: true } : external(found.path);
    });
  },
});

/** In a bundle, every file would see the bundle's location as its own. */
const ownLocations: Plugin = {
  name: 'own-locations',
  setup(build): void {
    build.onLoad({ filter: SCRIPT }, async ({ path }) => {
      const source = await readFile(path, 'utf8');
      if (!/import\.meta|__dirname|__filename/.test(source)) return undefined;
      const [url, file, dir] = [pathToFileURL(path).href, path, dirname(path)].map((text) => JSON.stringify(text));
      const { code } = await build.esbuild.transform(source, {
        loader: extname(path).replace(/^\.[cm]?/, '') as Loader,
        sourcefile: path,
        sourcemap: 'inline',
        define: {
          'import.meta.url': `${url}`,
          'import.meta.filename': `${file}`,
          'import.meta.dirname': `${dir}`,
          __filename: `${file}`,
          __dirname: `${dir}`,
        },
      });
      return { contents: code, loader: 'js' };
    });
  },
};

function describe({ location, text }: Message): string {
  const advice = /^Could not resolve "[^./]/.test(text) ? '. Install it with npm, in the folder of the job' : '';
  return `  ${location ? `${location.file}:${location.line}:${location.column + 1}: ` : ''}${text}${advice}`;
}
