import { expect, test } from 'vitest';
import { Child } from './support/child.js';
import { root, tscPath } from './support/paths.js';

test('the type tests in *.test-d.ts hold, and test/support compiles', async () => {
  const tsc = new Child(process.execPath, [tscPath, '-p', 'test'], { cwd: root });
  expect(await tsc.exited).toMatchObject({ status: 0, stdout: '' });
});
