import { join } from 'node:path';
import { tempDir } from './temp.js';

/** A job outside the repository. `body` is its `run` function's, from line 3, with `ctx`, `params` and `brasa` in scope. */
export function jobFile(body: string, params = '{}'): string {
  const source = [
    "import * as brasa from 'brasa';",
    `export default brasa.defineJob({ name: 'test-job', params: ${params}, async run(ctx: brasa.Context, params) {`,
    body,
    '} });',
  ];
  return join(tempDir({ 'job.ts': source.join('\n') }), 'job.ts');
}
