import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as brasa from 'brasa';
import { expect, test } from 'vitest';
import { Child } from '../support/child.js';
import { root, tscPath } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

/** What any example may use without declaring it. docs/development.md lists the same names. */
const PRELUDE = `
declare const ctx: import('brasa').Context;
declare const df: import('brasa').DataFrame;
declare const other: typeof df, orders: typeof df, items: typeof df, stores: typeof df, staff: typeof df, best: typeof df;
declare const sales: import('brasa').DataFrame<{ region: string | null; monto: number | null }>;
`;

/** Each example as a module, by file name. Blank lines in front make its line numbers those of the page. */
function examples(page, markdown) {
  return [...markdown.matchAll(/^ *```(?:ts|typescript)\r?\n(.*?)^ *```/gms)].map(({ 1: code, index }) => {
    const line = markdown.slice(0, index).split('\n').length;
    const isOwn = (name) => new RegExp(`\\b(const|let|function) ${name}\\b`).test(code);
    const imported = code.includes("from 'brasa'") ? [] : Object.keys(brasa).filter((name) => !isOwn(name));
    return [`${page}.${line}.mts`, `import { ${imported} } from 'brasa';${'\n'.repeat(line)}${code}`];
  });
}

test('every TypeScript example compiles, where a wrong one would not', async () => {
  const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)];
  const files = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => examples(page, readFileSync(join(root, page), 'utf8')));
  expect(files.length).toBeGreaterThan(5);

  const dir = tempDir({
    ...Object.fromEntries([...files, ...examples('wrong.md', '# Wrong\n```ts\nsales.select((c) => c.mnoto);\n```')]),
    'prelude.d.ts': PRELUDE,
    'tsconfig.json': JSON.stringify({
      extends: join(root, 'tsconfig.json'),
      compilerOptions: { typeRoots: [join(root, 'node_modules', '@types')] },
      include: ['.'],
    }),
  });
  const { stdout } = await new Child(process.execPath, [tscPath, '--pretty', 'false'], { cwd: dir }).exited;
  expect(stdout.trim().split(/\r?\n/)).toEqual([expect.stringMatching(/^wrong\.md.*\(3,\d+\).*'mnoto'/)]);
});
