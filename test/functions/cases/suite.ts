import type { Column } from '../../../src/api/column.js';
import type * as functions from '../../../src/api/functions/index.js';
import type { Window } from '../../../src/api/window.js';

/** Cases are written against this, so that they can be run here and also be turned into PySpark's source. */
export type Api = typeof functions & { readonly Window: typeof Window };

export interface Suite {
  /** A column `id`, the row's position, is added. */
  readonly schema: Readonly<Record<string, string>>;
  readonly rows: readonly (readonly unknown[])[];
  readonly timeZone?: string;
  /** Without this, each case is a function of one row, and a row may fail on its own. */
  readonly query?: (frame: any, column: Column) => any;
  readonly cases: (F: Api) => Column[];
}

export type Suites = Readonly<Record<string, Suite>>;

/** Rows of one column. */
export function single(...values: unknown[]): unknown[][] {
  return values.map((value) => [value]);
}
