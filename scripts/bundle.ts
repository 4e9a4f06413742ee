import { chmod, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type OutputFile } from 'esbuild';

export const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');

/** Flat and split, so that they share one copy of every module and find each other as siblings. */
const ENTRIES = {
  index: 'src/index.ts',
  cli: 'src/cli/main.ts',
  slot: 'src/worker/slots/slot-main.ts',
  driver: 'src/cli/detach/driver-main.ts',
};

/** Loaded at every start and made of many small files, which Node is slow to resolve, or used only in part. Each maps to its licence. */
const INLINED = { '@duckdb/node-api': 'LICENSE', commander: 'LICENSE', 'p-map': 'license', valibot: 'LICENSE.md' };

/** Bundled into the dashboard's page. */
const IN_PAGE = { preact: 'LICENSE' };

/** The inlined packages are CommonJS, and an ES module has no `require` of its own. */
const REQUIRE = `import { createRequire as __createRequire } from 'node:module'; const require = __createRequire(import.meta.url);`;

/** Builds the JavaScript in `dist/`. A process that starts meanwhile never sees half a file. */
export async function bundle(): Promise<void> {
  const { dependencies } = JSON.parse(await readFile(join(root, 'package.json'), 'utf8'));
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ENTRIES,
    outdir: dist,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    sourcemap: true,
    external: Object.keys(dependencies).filter((name) => !(name in INLINED)),
    banner: { js: REQUIRE },
    write: false,
  });

  const files = new Map<string, string>(
    [...outputFiles, ...(await buildPage())].map((file) => [basename(file.path), file.text]),
  );
  files.set('THIRD-PARTY-LICENSES.txt', await licences());
  await mkdir(dist, { recursive: true });
  const isEntry = (name: string): number => Number(basename(name, '.js') in ENTRIES);
  for (const [name, text] of [...files].sort(([a], [b]) => isEntry(a) - isEntry(b))) await replace(name, text);
  for (const name of await readdir(dist)) {
    if (/\.js(\.map)?$/.test(name) && !files.has(name)) await rm(join(dist, name), { force: true });
  }
}

/** A script and a style sheet, which the dashboard puts into one document. */
async function buildPage(): Promise<OutputFile[]> {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: { 'dashboard-page': 'src/dashboard/page/main.tsx' },
    outdir: dist,
    bundle: true,
    minify: true,
    format: 'iife',
    target: ['chrome111', 'firefox115', 'safari16.4'],
    write: false,
  });
  return outputFiles;
}

async function replace(name: string, text: string): Promise<void> {
  const draft = join(dist, `${name}.${process.pid}.tmp`);
  await writeFile(draft, text);
  if (text.startsWith('#!')) await chmod(draft, 0o755);
  await rename(draft, join(dist, name));
}

async function licences(): Promise<string> {
  const notices = Object.entries({ ...INLINED, ...IN_PAGE }).map(
    async ([name, file]) => `${name}\n\n${await readFile(join(root, 'node_modules', name, file), 'utf8')}`,
  );
  return ['The files in this folder include these packages.\n', ...(await Promise.all(notices))].join('\n');
}
