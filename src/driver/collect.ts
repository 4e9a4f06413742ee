import { getHeapStatistics } from 'node:v8';
import { BrasaError } from '../base/errors.js';
import { MB } from '../base/size.js';
import type { Query } from '../logical/query.js';
import type { Engine } from './engine.js';
import type { ReadOptions } from './read-result.js';
import { toObjects } from './row-objects.js';

/** Every row of a query as an object. `method` is what the user called. */
export async function collect<Row>(engine: Engine, query: Query, options: ReadOptions, method: string): Promise<Row[]> {
  const maxBytes = Math.min(heapBudget(), getHeapStatistics().used_heap_size + engine.memoryBytes / 2);
  const batches: Row[][] = [];
  for await (const { schema, rows } of engine.batches(query, { ...options, maxBytes })) {
    // Rows take far more room as objects than in a block, and a full heap would kill the process.
    if (batches.length > 0 && getHeapStatistics().used_heap_size > maxBytes) throw tooManyRows(method);
    batches.push(toObjects(schema, rows));
  }
  return batches.flat();
}

/** The limit counts the young generation, where no row stays. */
function heapBudget(): number {
  const limit = getHeapStatistics().heap_size_limit;
  return 0.75 * Math.max(limit - 48 * MB, limit / 2);
}

function tooManyRows(method: string): BrasaError {
  return new BrasaError(
    'out-of-memory',
    `The rows of ${method}() do not fit in JavaScript's memory.\n` +
      'Go through them with "for await (const row of df.rows())", write them to files, or limit them first.',
  );
}
