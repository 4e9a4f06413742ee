import { KB } from '../../base/size.js';
import { readRange } from '../../storage/read-range.js';
import { type CsvFile, type CsvPart, wholeFile } from './csv-file.js';
import { forEachRecord } from './read-records.js';

const PROBE_BYTES = 64 * KB;

/**
 * Cuts a file into even parts. A task moves each cut to the next line, and so takes it for the start of a record.
 * Where lines are known not to be records, the file is read here and the cuts fall on records.
 */
export async function splitFile(file: CsvFile, splitBytes: number, signal: AbortSignal): Promise<CsvPart[]> {
  if (file.needsDecoding) return [wholeFile(file)];
  const bytes = file.bytes - file.dataStart;
  if (bytes === 0) return [];
  const step = Math.ceil(bytes / Math.max(1, Math.ceil(bytes / Math.max(1, splitBytes))));
  const cuts = [file.dataStart];
  if (hasExactCuts(file) && step < bytes) {
    await forEachRecord(file, signal, (_, offset) => {
      if (offset >= (cuts.at(-1) ?? 0) + step) cuts.push(offset);
    });
  } else {
    for (let cut = file.dataStart + step; cut < file.bytes; cut += step) cuts.push(cut);
  }
  return cuts.map((start, index) => ({ file, start, end: cuts[index + 1] ?? file.bytes }));
}

const hasExactCuts = (file: CsvFile): boolean => file.hasQuotedBreaks || file.needsRepair;

/** Joins the parts that touch, and moves the cuts that remain to the starts of lines. */
export async function alignParts(parts: readonly CsvPart[]): Promise<CsvPart[]> {
  const joined: CsvPart[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (last?.file.path === part.file.path && last.end === part.start) joined.splice(-1, 1, { ...last, end: part.end });
    else joined.push(part);
  }
  const aligned: CsvPart[] = [];
  for (const { file, start, end } of joined) {
    aligned.push({ file, start: await nextLine(file, start), end: await nextLine(file, end) });
  }
  return aligned;
}

export function isWhole({ file, start, end }: CsvPart): boolean {
  return start === file.dataStart && end === file.bytes;
}

/** The first offset, from `offset` on, at which a line starts. */
async function nextLine(file: CsvFile, offset: number): Promise<number> {
  if (offset === file.dataStart || offset === file.bytes || hasExactCuts(file)) return offset;
  for (let from = offset - 1; from < file.bytes; from += PROBE_BYTES) {
    const found = (await readRange(file.path, from, from + PROBE_BYTES)).indexOf(file.newline.slice(-1));
    if (found >= 0) return from + found + 1;
  }
  return file.bytes;
}
