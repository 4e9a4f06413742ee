import { BrasaError } from '../../base/errors.js';
import type { Estimate } from '../../plan/source.js';
import { openContent, type StoredFile } from './content.js';
import { outlineOf, rowShape } from './infer.js';
import type { JsonFile } from './parts.js';
import { findRecords, jsonError } from './records.js';
import { NO_MEMBERS, type ObjectShape, widenObject } from './shape.js';

export interface Sample {
  readonly file: JsonFile;
  readonly row: ObjectShape;
  readonly estimate: Estimate;
  /** Whether it took in every row. */
  readonly isWhole: boolean;
}

/** Two rows show whether each has a line to itself. */
const LEAST_ROWS = 2;

/** Reads about `bytes` from a file's start. With `isOptional`, a row that has no shape is passed over. */
export async function sampleFile(
  { path, bytes: fileBytes }: StoredFile,
  { bytes, isOptional }: { bytes: number; isOptional: boolean },
  signal: AbortSignal,
): Promise<Sample> {
  const { isPlain, chunks } = await openContent({ path, bytes: fileBytes }, signal);
  const outlines = new Set<string>();
  let [row, rows, taken, isLines] = [NO_MEMBERS, 0, 0, isPlain];
  const result = (isWhole: boolean): Sample => ({
    file: { path, bytes: fileBytes, isLines },
    row,
    isWhole,
    estimate: isWhole ? { rows, bytes: taken } : { rows: Math.ceil((rows * fileBytes) / taken), bytes: fileBytes },
  });
  for await (const records of findRecords(chunks, path)) {
    isLines &&= records.every(({ isAlone }) => isAlone);
    for (const record of records) {
      if (taken >= bytes && rows >= LEAST_ROWS) return result(false);
      rows++;
      taken += record.bytes.length + 1;
      try {
        const outline = outlineOf(record.bytes);
        if (!outlines.has(outline)) row = widenObject(row, rowShape(outline).members);
        outlines.add(outline);
      } catch (error) {
        if (!(error instanceof BrasaError)) throw error;
        if (!isOptional) throw jsonError(path, record.line, error.message);
      }
    }
  }
  return result(true);
}
