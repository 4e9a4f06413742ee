import { KB } from '../../base/size.js';
import { readRange } from '../../storage/read-range.js';
import type { StoredFile } from './content.js';

/** The records of a text file that start at or after `start`, and before `end`. */
export interface TextPart<File> {
  readonly file: File;
  readonly start: number;
  readonly end: number;
}

const PROBE_BYTES = 64 * KB;

/** Joins the parts that touch, and moves the cuts that remain to the starts of records. */
export async function alignCuts<File extends StoredFile>(
  parts: readonly TextPart<File>[],
  recordStart: (file: File, offset: number) => Promise<number> | number,
): Promise<TextPart<File>[]> {
  const joined: { file: File; start: number; end: number }[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (last?.file.path === part.file.path && last.end === part.start) last.end = part.end;
    else joined.push({ ...part });
  }
  for (const part of joined) {
    part.start = await recordStart(part.file, part.start);
    part.end = await recordStart(part.file, part.end);
  }
  return joined;
}

/** The first offset, from `offset` on, at which a line starts. */
export async function lineStart({ path, bytes }: StoredFile, offset: number, lineEnd = '\n'): Promise<number> {
  if (offset === 0 || offset === bytes) return offset;
  for (let from = offset - 1; from < bytes; from += PROBE_BYTES) {
    const found = (await readRange(path, from, from + PROBE_BYTES)).indexOf(lineEnd);
    if (found >= 0) return from + found + 1;
  }
  return bytes;
}
