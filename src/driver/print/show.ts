import type { Field } from '../../base/data-type.js';
import { checkCount, checkOptionNames } from '../../base/options.js';
import { newQuery, type Query } from '../../logical/query.js';
import type { Engine } from '../engine.js';
import { offerShown, SAMPLE } from '../streams/stream-profile.js';
import { write } from './output.js';
import { csvPrinter, jsonLinesPrinter, recordLeaf } from './records.js';
import { TablePrinter, tableLeaf } from './table.js';
import { textLeavesSql } from './text-leaves.js';

export interface ShowOptions {
  /** The width at which a table cuts text and nested values; `false` for none. Default: 20. */
  readonly truncate?: boolean | number;
}

const DEFAULT_WIDTH = 20;

/** @internal */
export async function show(engine: Engine, input: Query, n: number, options: ShowOptions): Promise<void> {
  checkOptionNames(options, ['truncate'], 'show()');
  const { truncate = true } = options;
  const width = typeof truncate === 'boolean' ? Number(truncate) * DEFAULT_WIDTH : checkCount(truncate, 0, 'truncate');
  // One row more than is shown tells whether any were left out.
  const query =
    n === Number.POSITIVE_INFINITY
      ? input
      : newQuery({ kind: 'limit', input, count: checkCount(n, 0, 'The number of rows to show') + 1, offset: 0 });

  const { format, timeZone } = engine.settings;
  const printer = format === 'table' ? new TablePrinter(width) : format === 'csv' ? csvPrinter() : jsonLinesPrinter();
  const render = textLeavesSql(format === 'table' ? tableLeaf(timeZone) : recordLeaf);

  let seen = 0;
  const first = { schema: [] as readonly Field[], rows: [] as unknown[][] };
  for await (const { schema, rows } of engine.batches(query, { render })) {
    const wanted = rows.slice(0, Math.max(0, n - seen));
    await write(process.stdout, printer.rows(schema, wanted));
    if (seen < SAMPLE.rows) Object.assign(first, { schema, rows: first.rows.concat(wanted) });
    seen += rows.length;
  }
  offerShown(first, seen > first.rows.length);
  await write(process.stdout, printer.end?.() ?? '');
  if (seen <= n) return;
  const note = `only showing top ${n} ${n === 1 ? 'row' : 'rows'}`;
  if (format === 'table') await write(process.stdout, `${note}\n`);
  else engine.notice(note);
}
