import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { text } from '../../src/kernel/sql.js';
import { cacheDir } from './paths.js';
import { pythonEnv } from './python.js';
import { TPCH_TABLES } from './tpch-queries.js';

/** A folder with a Parquet file for each table of TPC-H, made on first use and kept in `.cache`. */
export async function tpchData(scale: number): Promise<string> {
  const home = join(cacheDir, 'tpch');
  const dir = join(home, `scale-${scale}`);
  if (existsSync(dir)) return dir;
  const { bin } = await pythonEnv(['tpchgen-cli==4.0.0']);
  await mkdir(home, { recursive: true });
  const draft = await mkdtemp(join(home, 'draft-'));
  try {
    await promisify(execFile)(bin('tpchgen-cli'), ['parquet', '--scale-factor', String(scale), '--output-dir', draft]);
    await rename(draft, dir);
  } catch (error) {
    await rm(draft, { recursive: true, force: true });
    // Another process may have made it meanwhile.
    if (!existsSync(dir)) throw error;
  }
  return dir;
}

/** Statements that give DuckDB a view of each table. */
export function tpchViews(dir: string): string {
  return TPCH_TABLES.map(
    (name) => `CREATE OR REPLACE VIEW ${name} AS FROM ${text(join(dir, `${name}.parquet`))};`,
  ).join('\n');
}

/** The last bits of an average depend on the order of its rows, and the engines store whole sums in different types. */
export function roundedRows(rows: readonly object[]): unknown[][] {
  const isNumber = (value: unknown): boolean => typeof value === 'number' || /^-?\d+$/.test(String(value));
  return rows.map((row) =>
    Object.values(row).map((value) => (isNumber(value) ? Number(value).toPrecision(12) : value)),
  );
}
