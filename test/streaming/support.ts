import { randomUUID } from 'node:crypto';
import { renameSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Context, col, type DataFrame, type StreamOptions, timestampSeconds } from 'brasa';
import { values } from '../api/support.js';
import { tempDir } from '../support/temp.js';

export type Event = readonly [seconds: number | null, key: string | null, n?: number];

export const SCHEMA = { t: 'double', k: 'string', n: 'int' } as const;

/** A folder that a stream follows. Its files are dated in the order in which they are added. */
export class Inbox {
  readonly folder = tempDir();
  private files = 0;

  constructor(...files: (readonly Event[] | string | Buffer)[]) {
    for (const file of files) this.add(file);
  }

  add(content: readonly Event[] | string | Buffer): void {
    const lines = (events: readonly Event[]) => events.map(([t, k, n]) => `${JSON.stringify({ t, k, n })}\n`).join('');
    const draft = join(this.folder, `.${randomUUID()}`);
    writeFileSync(draft, typeof content === 'string' || Buffer.isBuffer(content) ? content : lines(content));
    utimesSync(draft, 1e9 + this.files, 1e9 + this.files);
    renameSync(draft, join(this.folder, `${this.files++}.json`));
  }

  /** A file for each batch, with a `time` that may be 5 seconds late. */
  events(ctx: Context): DataFrame {
    const rows = ctx.readStream.json(this.folder, { schema: SCHEMA, maxFilesPerTrigger: 1 });
    return rows.withColumn('time', timestampSeconds(col('t'))).withWatermark('time', '5 seconds');
  }
}

export function sorted(rows: readonly unknown[]): string[] {
  return rows.map((row) => JSON.stringify(row)).sort();
}

/** Runs a stream over what is there, and gives each batch's rows and figures. */
export async function drain(stream: DataFrame, options: StreamOptions = {}) {
  const batches: unknown[][][] = [];
  const keep = async (batch: DataFrame) => batches.push(await values(batch));
  const query = await stream.writeStream.foreachBatch(keep, { trigger: 'available-now', ...options });
  await query.awaitTermination();
  return { batches, progress: query.recentProgress };
}
