import { join } from 'node:path';
import { type Column, type Context, type DataFrame, expr, type StreamOptions, window } from 'brasa';
import { type Aggregates, DISTINCT, FUNCTIONS, SQL } from './aggregates.js';
import { SCHEMA } from './events.js';

function inWindows(events: DataFrame, aggregates: Aggregates<Column | string>): DataFrame {
  const columns = Object.entries(aggregates).map(([name, [call]]) =>
    (typeof call === 'string' ? expr(call) : call).alias(name),
  );
  return events.groupBy(window('time', '10 minutes'), 'k').agg(columns);
}

/** A checkpoint belongs to one query, so a query that a release has recorded never changes. Add another. */
const QUERIES = {
  functions: (events) => inWindows(events, FUNCTIONS),
  distinct: (events) => inWindows(events, DISTINCT),
  expressions: (events) => inWindows(events, SQL),
  statement(events, ctx) {
    events.createOrReplaceTempView('events');
    const columns = Object.entries(SQL).map(([name, [call]]) => `${call} as "${name}"`);
    return ctx.sql(`select k, ${columns.join(', ')} from events group by k`);
  },
  duplicates: (events) => events.dropDuplicates('k', 'tag').select('id'),
  'recent-duplicates': (events) => events.dropDuplicatesWithinWatermark('id').select('id'),
  'two-states': (events) => events.dropDuplicates('time', 'k').groupBy(window('time', '10 minutes'), 'k').count(),
  interrupted: (events) => events.groupBy(window('time', '10 minutes'), 'k').count(),
} satisfies Record<string, (events: DataFrame, ctx: Context) => DataFrame>;

export type StreamName = keyof typeof QUERIES;
export const STREAMS = Object.keys(QUERIES) as StreamName[];

/** Takes the files in the inbox, one in each batch, and writes to `outputs/NAME`. */
export async function runStream(ctx: Context, place: string, name: StreamName, options: StreamOptions = {}) {
  const events = ctx.readStream
    .json(join(place, 'inbox'), { schema: SCHEMA, maxFilesPerTrigger: 1 })
    .withWatermark('time', '15 minutes');
  const query = await QUERIES[name](events, ctx).writeStream.parquet(join(place, 'outputs', name), {
    checkpoint: join(place, 'checkpoints', name),
    outputMode: name === 'statement' ? 'complete' : 'append',
    trigger: 'available-now',
    ...options,
  });
  await query.awaitTermination();
  return query;
}
