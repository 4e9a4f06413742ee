import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { DriverEnvironment } from '../connectors/connector.js';
import type { Attribute } from '../functions/scalar.js';
import { createTable } from '../kernel/from-js.js';
import { sql } from '../kernel/sql.js';
import { newAttribute } from '../logical/plan.js';
import type { QueryOf } from '../logical/query.js';
import { blockColumns, writeBlock } from '../operators/block-format.js';
import { as, selectList } from '../operators/select.js';
import { measured } from '../planner/estimate.js';
import type { Served } from '../planner/planning.js';
import type { Job } from './job/job.js';

export interface ServedRows {
  readonly columns: readonly Attribute[];
  readonly served: Served;
}

/** Writes the rows of `fromRows` as a block, which the driver serves to the tasks. */
export async function serveRows(query: QueryOf<'rows'>, job: Job, environment: DriverEnvironment): Promise<ServedRows> {
  const { schema, frame } = query;
  const rows = typeof query.rows === 'function' ? await query.rows() : query.rows;
  const columns = schema.map(({ name, type }) => newAttribute(name, type));
  const path = join(environment.scratchDir, `rows-${frame}.parquet`);
  await (await environment.kernel()).session(async (session) => {
    if (schema.length > 0) await createTable(session, 'given', schema, rows, environment.timeZone);
    const table = schema.length > 0 ? sql`given` : sql`range(${rows.length})`;
    const renamed = selectList(columns.map((column, index) => as(sql`given.c${index}`, column)));
    await writeBlock(session, sql`SELECT ${blockColumns(columns)} FROM (SELECT ${renamed} FROM ${table})`, path);
  }, environment.signal);
  const size = measured([{ rows: rows.length, bytes: (await stat(path)).size }], columns);
  return { columns, served: { kind: 'served', hash: await job.publish(path), size } };
}
