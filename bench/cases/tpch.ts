import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { text } from '../../src/kernel/sql.js';
import { oracle } from '../../test/support/oracle.js';
import { roundedRows, tpchData, tpchViews } from '../../test/support/tpch.js';
import { TPCH_QUERIES } from '../../test/support/tpch-queries.js';
import type { Case } from '../case.js';

/** All 22 queries, one after the other in one process. */
export const tpch: Case = {
  name: 'tpch',
  prepare: async ({ scale = 1 }) => ({ input: await tpchData(scale) }),
  job: ({ input, output }) => ['bench/cases/tpch-job.ts', '--input', input, '--output', output],
  peers: {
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
      rows.push(...roundedRows(await oracle(`SELECT ${i + 1} AS query, * FROM ${files} ORDER BY ALL`)));
    }
    return rows;
  },
};
