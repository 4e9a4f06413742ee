import { join } from 'node:path';
import { text } from '../../src/kernel/sql.js';
import { readVentas, ventasQuery } from '../../test/support/ventas.js';
import type { Case } from '../case.js';
import { generated } from '../data.js';
import { inPython } from '../engines/python.js';

/** The generator's scale that gives about 200 MB. */
const FULL_SIZE = 5;

export const ventas: Case = {
  name: 'ventas',
  prepare: async ({ scale = 1 }) => ({ input: join(await generated('ventas', scale * FULL_SIZE), 'ventas.csv') }),
  job: ({ input, output }) => ['jobs/ventas.ts', '--input', input, '--output', output, '--no-compare'],
  peers: {
    ...inPython('ventas'),
    duckdb: ({ input, output }) =>
      `COPY (${ventasQuery(input)}) TO ${text(output)} (FORMAT parquet, PARTITION_BY (anio, mes))`,
  },
  answer: readVentas,
};
