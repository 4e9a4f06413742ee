import { join } from 'node:path';
import { text } from '../../src/kernel/sql.js';
import { runCli } from '../../test/support/cli.js';
import { oracle } from '../../test/support/oracle.js';
import type { Case } from '../case.js';
import { generated } from '../data.js';
import { inPython } from '../engines/python.js';

/** The generator's scale that gives about 340 MB. */
const FULL_SIZE = 2;

const tableFlags = (input: string): string[] => [
  '--database',
  'lab',
  '--table',
  'eventos',
  '--catalog',
  `${input}-catalog`,
];

/** The job alone is timed: its source is crawled beforehand. */
export const catalogEtl: Case = {
  name: 'catalog-etl',
  async prepare({ scale = 1 }) {
    const input = join(await generated('events', scale * FULL_SIZE), 'eventos');
    const { status, stderr } = await runCli(['crawl', input, ...tableFlags(input)]);
    if (status !== 0) throw new Error(`The data could not be crawled:\n${stderr}`);
    return { input };
  },
  job: ({ input, output }) => ['jobs/catalog-etl.ts', ...tableFlags(input), '--output', output],
  peers: {
    ...inPython('catalog_etl'),
    duckdb: ({ input, output }) => `
      COPY (
        SELECT * EXCLUDE (texto_1, texto_2, texto_3, texto_4, texto_5, texto_6),
          year(FECHA) AS year, month(FECHA) AS month, day(FECHA) AS day
        FROM read_csv(${text(join(input, '*.csv'))})
      ) TO ${text(output)} (FORMAT parquet, PARTITION_BY (year, month, day))`,
  },
  answer: (output) =>
    oracle(
      `SELECT year::INT AS year, month::INT AS month, day::INT AS day, count(*) AS n, CAST(sum(hash(id_evento, FECHA, tipo, usuario, importe)) AS VARCHAR) AS digest
      FROM read_parquet($files) GROUP BY ALL ORDER BY ALL`,
      { files: join(output, '**', '*.parquet') },
    ),
};
