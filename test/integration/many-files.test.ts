// @module-tag costly

import { linkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { text } from '../../src/kernel/sql.js';
import { submit } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { oracle } from '../support/oracle.js';
import { tempDir } from '../support/temp.js';

const [FILES, KINDS] = [20_000, 4];

it.each(['csv', 'parquet'])('aggregates 20,000 small %s files', async (format) => {
  const [originals, input] = [tempDir(), tempDir()];
  const original = (kind: number): string => join(originals, `${kind}.${format}`);
  for (let kind = 0; kind < KINDS; kind++)
    await oracle(`COPY (SELECT ${kind} AS kind, ${kind} + range AS n FROM range(3)) TO ${text(original(kind))}`);
  for (let i = 0; i < FILES; i++) linkSync(original(i % KINDS), join(input, `${i}.${format}`));

  const read = `ctx.read.${format}(${JSON.stringify(input)})`;
  const job = jobFile(`await ${read}.groupBy('kind').agg(brasa.sum('n').as('n')).orderBy('kind').show();`);
  const { stdout } = await submit(job, '--format', 'csv', '--workers', '2', '--memory', '512MB');
  const sums = Array.from({ length: KINDS }, (_, kind) => `${kind},${((3 * kind + 3) * FILES) / KINDS}\n`);
  expect(stdout).toBe(`kind,n\n${sums.join('')}`);
});
