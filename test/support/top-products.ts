import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { oracle } from './oracle.js';

type Rows = Record<string, any>[];

/** A CSV file, or the part files of a folder. */
export function csvFiles(path: string): string {
  return existsSync(path) && statSync(path).isDirectory() ? join(path, '*.csv') : path;
}

/** A result of the top products job, in the order written. Money is read to six places, so that bad rounding shows. */
export function readTopProducts(path: string): Promise<Rows> {
  return oracle(
    `SELECT fecha, product_id, unidades::BIGINT AS unidades, importe_total::DECIMAL(18, 6) AS importe_total,
       ranking::INT AS ranking
     FROM read_csv($files, header = true, all_varchar = true)`,
    { files: csvFiles(path) },
  );
}

/** What the job must give for data with numeric product ids, from one query whose prices are never doubles. */
export function expectedTopProducts(input: string): Promise<Rows> {
  return oracle(
    `SELECT fecha::VARCHAR AS fecha, product_id::VARCHAR AS product_id, unidades, total::DECIMAL(18, 6) AS importe_total,
       ranking
     FROM (
       SELECT order_date::DATE AS fecha, product_id, sum(quantity) AS unidades,
         round(sum(quantity * unit_price), 2) AS total,
         row_number() OVER (PARTITION BY fecha ORDER BY total DESC, product_id) AS ranking
       FROM read_csv($items, types = { unit_price: 'DECIMAL(18, 6)' }) JOIN read_csv($orders) USING (order_id)
       GROUP BY fecha, product_id)
     WHERE ranking <= 10 ORDER BY fecha, ranking`,
    { items: csvFiles(join(input, 'order_items.csv')), orders: csvFiles(join(input, 'orders.csv')) },
  );
}
