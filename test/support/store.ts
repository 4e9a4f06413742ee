import { join } from 'node:path';
import { text } from '../../src/kernel/sql.js';
import { oracle } from './oracle.js';

/** The store exercises as plain DuckDB queries. Exercise 4 needs a function `hash_bill`. */
export const STORE_QUERIES = {
  warmup1: `SELECT (SELECT count(*) FROM sales) AS orders, (SELECT count(*) FROM products) AS products,
      (SELECT count(*) FROM sellers) AS sellers, count(product_id) AS products_sold,
      arg_max(product_id, n) AS top_product_id, max(n) AS top_product_orders
    FROM (SELECT product_id, count(*) AS n FROM sales GROUP BY product_id)`,
  warmup2: 'SELECT date, count(DISTINCT product_id) AS distinct_products FROM sales GROUP BY date',
  1: 'SELECT avg(price::DOUBLE * num_pieces_sold::DOUBLE) AS avg_revenue FROM sales JOIN products USING (product_id)',
  2: `SELECT seller_id, avg(num_pieces_sold::DOUBLE / daily_target::DOUBLE) AS avg_ratio
    FROM sales JOIN sellers USING (seller_id) GROUP BY seller_id`,
  3: `SELECT product_id, seller_id,
      CASE WHEN down = 2 THEN 'second' WHEN down = 1 THEN 'only' ELSE 'least' END AS role
    FROM (
      SELECT product_id, seller_id,
        dense_rank() OVER (PARTITION BY product_id ORDER BY sum(num_pieces_sold::BIGINT) DESC) AS down,
        dense_rank() OVER (PARTITION BY product_id ORDER BY sum(num_pieces_sold::BIGINT)) AS up
      FROM sales GROUP BY product_id, seller_id)
    WHERE down = 2 OR up = 1`,
  4: `SELECT hash_bill(order_id::BIGINT % 2 = 0, bill_raw_text) AS hashed_bill, count(*) AS cnt
    FROM sales GROUP BY hashed_bill HAVING cnt > 1`,
};

export function parquetFiles(folder: string): string {
  return `read_parquet(${text(join(folder, '*.parquet'))})`;
}

/** The query, over the tables `products`, `sellers` and `sales` of this folder. */
export function overStore(input: string, query: string): string {
  const tables = ['products', 'sellers', 'sales'].map(
    (name) => `${name} AS NOT MATERIALIZED (FROM ${parquetFiles(join(input, `${name}_parquet`))})`,
  );
  return `WITH ${tables.join(', ')} ${query}`;
}

/** The rows as sorted lines. A fraction keeps nine digits, since sums of doubles depend on their order. */
export function comparable(rows: readonly object[]): string[] {
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(9)) : value;
  return rows.map((row) => JSON.stringify(row, rounded)).sort();
}

export async function readAnswer(folder: string): Promise<string[]> {
  return comparable(await oracle(`FROM ${parquetFiles(folder)}`));
}
