import { DATE } from '../../base/data-type.js';
import { code } from '../../functions/code.js';
import { type Sql, sql, text } from '../../kernel/sql.js';
import type { Syntax } from '../parser/syntax.js';
import { typed } from './constants.js';
import { type Fragment, written } from './fragment.js';

const READINGS = new Map<string, Sql>([
  ['now', sql`TIMESTAMPTZ`],
  ['current_timestamp', sql`TIMESTAMPTZ`],
  ['get_current_timestamp', sql`TIMESTAMPTZ`],
  ['transaction_timestamp', sql`TIMESTAMPTZ`],
  ['localtimestamp', sql`TIMESTAMP`],
  ['current_localtimestamp', sql`TIMESTAMP`],
  ['current_time', sql`TIMETZ`],
  ['get_current_time', sql`TIMETZ`],
  ['localtime', sql`TIME`],
  ['current_localtime', sql`TIME`],
]);

/** The functions that read the clock give the moment at which the action began, so that every task agrees. */
export function readClock(node: Syntax, name: string, nowMs: number): Fragment | undefined {
  const now = new Date(nowMs).toISOString();
  if (name === 'current_date' || name === 'today') return typed(node, now.slice(0, 10), DATE);
  const type = READINGS.get(name);
  return type && written(node, code`CAST(CAST(${text(now)} AS TIMESTAMPTZ) AS ${type})`, undefined);
}
