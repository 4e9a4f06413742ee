import { join, resolve } from 'node:path';
import { text } from '../../src/kernel/sql.js';
import { csvFiles, readTopProducts } from '../../test/support/top-products.js';
import type { Case, Paths } from '../case.js';
import { generated } from '../data.js';
import { inPython } from '../engines/python.js';

/** The generator's scale that gives about 500 MB. */
const FULL_SIZE = 11.1;
/** About 2 MB, where no real invoices are given. */
const SMALL_SIZE = 0.05;

function query({ input, output }: Paths): string {
  const table = (name: string): string => `read_csv(${text(csvFiles(join(input, name)))})`;
  return `COPY (
    SELECT order_date::DATE AS fecha, product_id, sum(quantity) AS unidades,
      round(sum((quantity * unit_price)::DECIMAL(18, 6)), 2) AS importe_total,
      row_number() OVER (PARTITION BY fecha ORDER BY importe_total DESC, product_id) AS ranking
    FROM ${table('order_items.csv')} JOIN ${table('orders.csv')} USING (order_id)
    GROUP BY fecha, product_id QUALIFY ranking <= 10 ORDER BY fecha, ranking
  ) TO ${text(join(output, 'top.csv'))}`;
}

export const topProducts: Case = {
  name: 'top-products',
  prepare: async ({ scale = 1 }) => ({ input: await generated('retail', scale * FULL_SIZE) }),
  job: ({ input, output }) => ['jobs/top-products.ts', '--input', input, '--output', output],
  peers: { duckdb: query, ...inPython('top_products', { ids: 'bigint' }) },
  answer: readTopProducts,
};

export const invoices: Case = {
  ...topProducts,
  name: 'invoices',
  peers: { duckdb: query, ...inPython('top_products', { ids: 'string' }) },
  prepare: async ({ invoices }) => ({ input: invoices ? resolve(invoices) : await generated('retail', SMALL_SIZE) }),
};
