import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { tempDir } from '../../test/support/temp.js';
import type { Case } from '../case.js';

/** A hundred queries of one empty task, one after the other: a warm second is 10 ms a task, planning included. */
export const emptyTask: Case = {
  name: 'empty-task',
  prepare: async () => ({ input: tempDir() }),
  job: ({ output }) => ['bench/cases/empty-task-job.ts', '--output', output],
  peers: {},
  answer: async (output) => JSON.parse(await readFile(join(output, 'sizes.json'), 'utf8')),
};
