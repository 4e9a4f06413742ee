import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './support/paths.js';

// A layer may import those after it. Biome's noImportCycles rule covers cycles within a layer.
const LAYERS =
  'index.ts cli dashboard api sql streaming catalog actors planner scheduler shuffle operators connectors plan kernel closure bus base'.split(
    ' ',
  );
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

test('imports point down the layers, and DuckDB and NATS each stay in their own', () => {
  expect(sources('src').flatMap(violations)).toEqual([]);
});

test.each([
  ['plan/a.ts', "import type {\n  B,\n} from '../api/b.js';"],
  ['plan/rules/a.ts', "export * from '../../scheduler/b.js';"],
  ['api/a.ts', "import { b } from '../index.js';"],
  ['actors/a.ts', "const nats = await import('nats');"],
  ['api/a.ts', "import '@duckdb/node-api';"],
  ['helpers/a.ts', ''],
])('the layering check refuses %s holding %j', (file, text) => {
  expect(violations({ file, text })).toHaveLength(1);
});

test('the shipped jobs use the public API alone', () => {
  const reaching = sources('jobs').filter(({ text }) => importsOf(text).some((name) => /\/(src|dist)\//.test(name)));
  expect(reaching.map(({ file }) => file)).toEqual([]);
});
