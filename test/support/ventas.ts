import { join } from 'node:path';
import { text } from '../../src/kernel/sql.js';
import { oracle } from './oracle.js';
import { csvFiles } from './top-products.js';

/** What the job must write, as a plain DuckDB query. */
export function ventasQuery(input: string): string {
  return `SELECT region, year(fecha) AS anio, month(fecha) AS mes, sum(monto) AS monto_total
    FROM read_csv(${text(csvFiles(input))}) WHERE monto > 500 GROUP BY ALL`;
}

/** A query's totals in order, to the cent. */
export function ventasTotals(query: string): Promise<unknown[]> {
  return oracle(`SELECT region, anio, mes, monto_total::DECIMAL(18, 2) AS monto_total FROM (${query}) ORDER BY ALL`);
}

export function readVentas(output: string): Promise<unknown[]> {
  return ventasTotals(`FROM read_parquet(${text(join(output, '*', '*', '*.parquet'))}, hive_partitioning = true)`);
}
