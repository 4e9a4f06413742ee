import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './support/paths.js';

// A layer may import those after it.
const LAYERS = `index.ts cli dashboard api driver sql streaming catalog worker monitor actors planner scheduler shuffle
  operators connectors storage logical functions kernel closure bus base`.split(/\s+/);
// The methods of the fluent API return each other's classes.
const FLUENT_CYCLES = [
  ['api/column.ts', 'api/window.ts'],
  ['api/data-frame.ts', 'api/grouped.ts', 'api/stream-writer.ts'],
];
const SOLE_IMPORTERS = [
  { packages: /^@duckdb\//, layer: 'kernel' },
  { packages: /^(nats$|nats\/|@nats-io\/)/, layer: 'bus' },
];

function sources(folder) {
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.tsx?$/.test(name))
    .map((name) => ({ file: name.replaceAll('\\', '/'), text: readFileSync(join(root, folder, name), 'utf8') }));
}

function importsOf(text) {
  const code = text.replace(/^\s*(\/\/|\/\*|\*).*$/gm, '');
  const statements = /^(?:import|export)\s[^;'=]*?from '([^']+)'|^import '([^']+)'|\b(?:import|require)\('([^']+)'\)/gm;
  return [...code.matchAll(statements)].map((match) => match[1] ?? match[2] ?? match[3]);
}

function violations({ file, text }) {
  const layer = file.split('/')[0];
  if (!LAYERS.includes(layer)) return [`${file} is in no layer`];
  const forbidden = (name) => {
    if (!name.startsWith('.'))
      return name === 'brasa' || SOLE_IMPORTERS.some((rule) => rule.packages.test(name) && rule.layer !== layer);
    return LAYERS.indexOf(posix.join(posix.dirname(file), name).split('/')[0]) < LAYERS.indexOf(layer);
  };
  return importsOf(text)
    .filter(forbidden)
    .map((name) => `${file} imports ${name}`);
}

/** The groups of files that import each other, by any kind of import. */
function cycles(files) {
  const stem = (path) => path.replace(/\.(tsx?|js)$/, '');
  const byStem = new Map(files.map(({ file }) => [stem(file), file]));
  const imported = new Map(
    files.map(({ file, text }) => {
      const own = importsOf(text).filter((name) => name.startsWith('.'));
      return [file, own.flatMap((name) => byStem.get(stem(posix.join(posix.dirname(file), name))) ?? [])];
    }),
  );
  const reached = new Map(
    files.map(({ file }) => {
      const all = new Set(imported.get(file));
      for (const each of all) for (const next of imported.get(each)) all.add(next);
      return [file, all];
    }),
  );
  const groups = files.map(({ file }) => [...reached.get(file)].filter((other) => reached.get(other).has(file)).sort());
  return [...new Set(groups.filter((group) => group.length > 0).map(String))].sort().map((group) => group.split(','));
}

test('imports point down the layers, and DuckDB and NATS each stay in their own', () => {
  expect(sources('src').flatMap(violations)).toEqual([]);
});

test.each([
  ['logical/a.ts', "import type {\n  B,\n} from '../api/b.js';"],
  ['logical/rules/a.ts', "export * from '../../scheduler/b.js';"],
  ['api/a.ts', "import { b } from '../index.js';"],
  ['actors/a.ts', "const nats = await import('nats');"],
  ['api/a.ts', "import '@duckdb/node-api';"],
  ['driver/a.ts', "import type { B } from '../api/b.js';"],
  ['helpers/a.ts', ''],
])('the layering check refuses %s holding %j', (file, text) => {
  expect(violations({ file, text })).toHaveLength(1);
});

test('no files import each other in a circle, types included, but the classes of the fluent API', () => {
  expect(cycles(sources('src'))).toEqual(FLUENT_CYCLES);
});

test('the check for circles follows types, re-exports and lazy imports', () => {
  const files = [
    { file: 'a/one.ts', text: "import type { Two } from './two.js';" },
    { file: 'a/two.tsx', text: "export * from '../b/three.js';" },
    { file: 'b/three.ts', text: "const one = await import('../a/one.js');" },
    { file: 'b/four.ts', text: "import './three.js';" },
  ];
  expect(cycles(files)).toEqual([['a/one.ts', 'a/two.tsx', 'b/three.ts']]);
});

test('the architecture page lists the folders of src/, in the order of the layers', () => {
  const page = readFileSync(join(root, 'docs', 'architecture.md'), 'utf8');
  expect([...page.matchAll(/^\| `([a-z.]+)\/?` \|/gm)].map(([, name]) => name)).toEqual(LAYERS);
  expect(readdirSync(join(root, 'src')).sort()).toEqual(LAYERS.toSorted());
});

test('the shipped jobs use the public API alone', () => {
  const reaching = sources('jobs').filter(({ text }) => importsOf(text).some((name) => /\/(src|dist)\//.test(name)));
  expect(reaching.map(({ file }) => file)).toEqual([]);
});
