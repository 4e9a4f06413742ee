import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { hashBill } from '../../jobs/store-exercises.js';
import { text } from '../../src/kernel/sql.js';
import { overStore, readAnswer, STORE_QUERIES } from '../../test/support/store.js';
import type { Case, PeerFunction } from '../case.js';
import { generated } from '../data.js';
import { inPython } from '../engines/python.js';

/** The job's own function, so that both engines run the same code. */
const HASH_BILL: PeerFunction = {
  name: 'hash_bill',
  parameters: ['BOOLEAN', 'VARCHAR'],
  module: `import { hash } from 'node:crypto'; export default ${hashBill}`,
};

export const storeExercises: readonly Case[] = Object.entries(STORE_QUERIES).map(([name, query]) => ({
  name: `store-${name}`,
  prepare: async ({ scale = 0.1 }) => ({ input: await generated('store', scale) }),
  job: ({ input, output }) => [
    'jobs/store-exercises.ts',
    ...['--input', input, '--exercise', name, '--output', output, '--broadcast-threshold', '0'],
  ],
  peers: {
    ...inPython('store', { exercise: name, query }),
    duckdb({ input, output }): string {
      mkdirSync(join(output, name));
      return `COPY (${overStore(input, query)}) TO ${text(join(output, name, 'answer.parquet'))}`;
    },
  },
  ...(query.includes(HASH_BILL.name) && { udf: HASH_BILL }),
  answer: (output) => readAnswer(join(output, name)),
}));
