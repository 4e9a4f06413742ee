// Runs a stream, and ends its own process at one step of the batch that closes the first window.

import { connect, window } from '../../src/index.js';
import { localStorage } from '../../src/storage/local.js';

const [input, checkpoint, target, step] = process.argv.slice(2);
const [when, operation, pattern] = step.split(' ');
const original = localStorage[operation];
let isDue = false;
localStorage[operation] = async (...args: unknown[]) => {
  const text = args.join(' ').replaceAll('\\', '/');
  isDue ||= /offsets\/2.json|state\/2-/.test(text);
  const dies = isDue && new RegExp(pattern).test(text);
  if (dies && when === 'before') process.kill(process.pid, 'SIGKILL');
  const result = await original(...args);
  if (dies) process.kill(process.pid, 'SIGKILL');
  return result;
};

const ctx = await connect({ slots: 1 });
const rows = ctx.readStream.json(input, { schema: { t: 'double', k: 'string' }, maxFilesPerTrigger: 1 });
const counts = rows
  .withColumn('time', (c) => c.t.cast('timestamp'))
  .withWatermark('time', '5s')
  .groupBy(window('time', '10s'), 'k')
  .count()
  .select((c) => ({ start: c.window.getField('start').cast('bigint'), k: c.k, n: c.count }));
const options = { checkpoint, trigger: 'available-now' };
const query = target.startsWith('mysql:')
  ? await counts.writeStream.mysql({
      ...options,
      url: target,
      table: 'counts',
      key: ['start', 'k'],
      outputMode: 'update',
    })
  : await counts.writeStream.parquet(target, { ...options, partitionBy: 'k' });
await query.awaitTermination();
await ctx.close();
