import { alignCuts, lineStart } from '../files/text-parts.js';
import { type CsvFile, type CsvPart, wholeFile } from './csv-file.js';
import { forEachRecord } from './read-records.js';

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

export function alignParts(parts: readonly CsvPart[]): Promise<CsvPart[]> {
  return alignCuts(parts, (file, offset) =>
    offset === file.dataStart || hasExactCuts(file) ? offset : lineStart(file, offset, file.newline.slice(-1)),
  );
}

export function isWhole({ file, start, end }: CsvPart): boolean {
  return start === file.dataStart && end === file.bytes;
}
