import type { Case } from './case.js';
import { invoices, topProducts } from './cases/top-products.js';
import type { Engine } from './engine.js';
import { cluster, embedded } from './engines/brasa.js';
import { duckdb } from './engines/duckdb.js';

export const CASES: readonly Case[] = [invoices, topProducts];

/** Of those that run a case, the first is the baseline of its ratios and its answer. */
export const ENGINES: readonly Engine[] = [duckdb, embedded, cluster];
