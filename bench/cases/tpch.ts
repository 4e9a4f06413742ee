import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { text } from '../../src/kernel/sql.js';
import { oracle } from '../../test/support/oracle.js';
import { tpchData, tpchViews } from '../../test/support/tpch.js';
import { TPCH_QUERIES, TPCH_TABLES } from '../../test/support/tpch-queries.js';
import type { Case } from '../case.js';
import { inPython, pyspark } from '../engines/python.js';

/** All 22 queries, one after the other in one process. */
export const tpch: Case = {
  name: 'tpch',
  prepare: async ({ scale = 1 }) => ({ input: await tpchData(scale) }),
  job: ({ input, output }) => ['bench/cases/tpch-job.ts', '--input', input, '--output', output],
  // Spark gives the mean and the quotient of decimals to six places.
  tolerance: 1e-6,
  peers: {
    ...inPython('tpch', { tables: TPCH_TABLES, queries: TPCH_QUERIES }, [pyspark]),
    duckdb({ input, output }): string {
      const copies = TPCH_QUERIES.map((query, i) => {
        const folder = join(output, String(i + 1));
        mkdirSync(folder);
        return `COPY (${query}) TO ${text(join(folder, 'answer.parquet'))};`;
      });
      return tpchViews(input) + copies.join('\n');
    },
  },
  async answer(output): Promise<unknown[]> {
    const rows: unknown[] = [];
    for (const i of TPCH_QUERIES.keys()) {
      const files = text(join(output, String(i + 1), '*.parquet'));
      const found = await oracle(`SELECT ${i + 1} AS query, * FROM ${files} ORDER BY ALL`);
      rows.push(
        ...found.map((row) => Object.values(row).map((value) => (/^-?[\d.]+$/.test(value) ? Number(value) : value))),
      );
    }
    return rows;
  },
};
