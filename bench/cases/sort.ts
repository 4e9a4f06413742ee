import { join } from 'node:path';
import { GB } from '../../src/base/size.js';
import { text } from '../../src/kernel/sql.js';
import { oracle } from '../../test/support/oracle.js';
import { parquetFiles } from '../../test/support/store.js';
import type { Case } from '../case.js';
import { inPython } from '../engines/python.js';
import { eventsAndUsers } from '../limit/data.js';

/** Half a gigabyte of rows, by a text key of 192 characters. */
export const sort: Case = {
  name: 'sort',
  prepare: async ({ scale = 1 }) => ({ input: await eventsAndUsers(Math.round((scale * GB) / 2)) }),
  job: ({ input, output }) => ['bench/cases/sort-job.ts', '--input', input, '--output', output],
  peers: {
    duckdb: ({ input, output }) =>
      `COPY (FROM ${parquetFiles(join(input, 'events'))} ORDER BY token, id) TO ${text(join(output, 'sorted.parquet'))}`,
    ...inPython('sort'),
  },
  /** A checksum of each row with its position. Engines name their files differently, so those go by their first key. */
  answer: (output) =>
    oracle(
      `WITH found AS NOT MATERIALIZED (FROM read_parquet($files, filename = true, file_row_number = true)),
         files AS (SELECT filename, sum(count(*)) OVER (ORDER BY min(token), arg_min(id, file_row_number)) - count(*) AS before
           FROM found GROUP BY filename)
       SELECT count(*) AS n, bit_xor(hash(id, user_id, (before + file_row_number)::BIGINT))::VARCHAR AS checksum
       FROM found JOIN files USING (filename)`,
      { files: join(output, '*.parquet') },
    ),
};
