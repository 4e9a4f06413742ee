import type { Case } from './case.js';
import { catalogEtl } from './cases/catalog-etl.js';
import { emptyTask } from './cases/empty-task.js';
import { mysqlWrite } from './cases/mysql.js';
import { s3Scan } from './cases/s3-scan.js';
import { sort } from './cases/sort.js';
import { storeExercises } from './cases/store.js';
import { invoices, topProducts } from './cases/top-products.js';
import { tpch } from './cases/tpch.js';
import { ventas } from './cases/ventas.js';
import type { Engine } from './engine.js';
import { cluster, embedded, oneWorker } from './engines/brasa.js';
import { duckdb } from './engines/duckdb.js';
import { embeddedS3 } from './engines/embedded-s3.js';
import { daft, pyspark } from './engines/python.js';

export const CASES: readonly Case[] = [
  invoices,
  topProducts,
  s3Scan,
  ...storeExercises,
  ventas,
  catalogEtl,
  tpch,
  sort,
  emptyTask,
  mysqlWrite,
];

/** Of those that run a case, the first is the baseline of its ratios and its answer. */
export const ENGINES: readonly Engine[] = [duckdb, embedded, embeddedS3, cluster, oneWorker, pyspark, daft];

/** The pairs of engines whose ratio is summed up over all cases. */
export const COMPARED = [
  ['pyspark', 'embedded'],
  ['pyspark', 'cluster'],
  ['daft', 'embedded'],
  ['embedded', 'duckdb'],
  ['cluster', 'duckdb'],
  ['one-worker', 'cluster'],
] as const;
