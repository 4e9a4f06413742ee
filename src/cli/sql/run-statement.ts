import type { Context } from '../../api/context.js';
import { formatSize } from '../../base/size.js';
import type { Engine } from '../../driver/engine.js';

/** Prints the rows, and then on standard error the time and what was read. `limit` is 0 for all rows. */
export async function runStatement(ctx: Context, engine: Engine, text: string, limit: number): Promise<void> {
  const [startedAt, before] = [performance.now(), engine.scans.total()];
  const frame = ctx.sql(text);
  if ('then' in frame) await frame;
  else await frame.show(limit === 0 ? Number.POSITIVE_INFINITY : limit, false);
  const after = engine.scans.total();
  const files = after.files - before.files;
  const read = `read ${files} ${files === 1 ? 'file' : 'files'} (${formatSize(after.bytes - before.bytes)})`;
  engine.notice(`${((performance.now() - startedAt) / 1000).toFixed(2)} s, ${read}`);
}
