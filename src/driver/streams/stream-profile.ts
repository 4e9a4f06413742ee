import { AsyncLocalStorage } from 'node:async_hooks';
import { type Field, isNumeric } from '../../base/data-type.js';
import type { OutputSample, StreamProfile } from '../../monitor/profile.js';
import type { BatchRows } from '../../streaming/host.js';
import type { QueryRequest } from '../../streaming/streaming-query.js';
import type { Profiler } from '../job/profiler.js';
import { cellText, tableLeaf } from '../print/table.js';
import { textLeavesSql } from '../print/text-leaves.js';
import type { Batch } from '../read-result.js';

export const SAMPLE = { rows: 100, columns: 50, characters: 200 };
/** After sampling, a stream runs this many times as long before it samples again. */
const REST = 20;

/** Takes the tables that are shown by the code of the batch that is running. */
const showing = new AsyncLocalStorage<(table: Batch, hasMore: boolean) => void>();

/** Makes a table that `show` printed the latest output of the stream whose batch it ran in, if any. */
export function offerShown(table: Batch, hasMore: boolean): void {
  showing.getStore()?.(table, hasMore);
}

/** Gives a request that also writes the stream's progress and latest rows into the job's profile. */
export function watchStream(profiler: Profiler, request: QueryRequest, timeZone: string): QueryRequest {
  const { name, mode, sink, peek } = request;
  const stream: StreamProfile = { name, sink: sink.label, mode, status: 'running', batches: [] };
  const render = textLeavesSql(tableLeaf(timeZone));
  let shows = false;
  let restsUntil = 0;

  const watch = async (rows: BatchRows, batchId: number, isLast: boolean, work: () => unknown): Promise<void> => {
    if (!profiler.watched) return void (await work());
    await showing.run((table, hasMore) => {
      shows = true;
      if (table.rows.length > 0 || !stream.output) stream.output = toSample(batchId, table, hasMore);
    }, work);
    const began = performance.now();
    if (shows || !isLast || rows.rows === 0 || began < restsUntil) return;
    // A stream must not fail for the sake of those who watch it.
    const head = await rows.head(SAMPLE.rows, render).catch(() => undefined);
    if (head) stream.output = toSample(batchId, head, rows.rows > head.rows.length);
    restsUntil = performance.now() + REST * (performance.now() - began);
  };
  return {
    ...request,
    sink: { ...sink, add: (rows, batch) => watch(rows, batch.id, !peek, () => sink.add(rows, batch)) },
    peek: peek && ((rows, id) => watch(rows, id, true, () => peek(rows, id))),
    onProgress(progress) {
      profiler.addBatch(stream, { ...progress });
      return request.onProgress?.(progress);
    },
    onStatus(status) {
      stream.status = status;
      if (status === 'running') profiler.addStream(stream);
    },
  };
}

function toSample(batchId: number, { schema, rows }: Batch, hasMore: boolean): OutputSample {
  const fields = schema.slice(0, SAMPLE.columns);
  const cell = (value: unknown, { type }: Field): string | null => {
    if (value === null) return null;
    const text = cellText(value, type);
    return text.length > SAMPLE.characters ? `${text.slice(0, SAMPLE.characters).toWellFormed()}…` : text;
  };
  return {
    batchId,
    columns: fields.map(({ name, type }) => ({ name, numeric: isNumeric(type) })),
    rows: rows.slice(0, SAMPLE.rows).map((row) => fields.map((field, index) => cell(row[index], field))),
    hasMore: hasMore || rows.length > SAMPLE.rows,
  };
}
