import { mapConcurrently } from '../../base/concurrently.js';
import { readBytes } from '../files/content.js';
import { pathInPlace, type Scratch, saveCopy } from '../files/local-copy.js';
import { alignCuts, lineStart, type TextPart } from '../files/text-parts.js';
import { MAX_RECORD_BYTES } from './records.js';
import { type JsonFile, openText, rowsOf } from './text.js';

export type JsonPart = TextPart<JsonFile>;

/** A part, with the file that `localLines` gave for it. */
export type LocalPart = JsonPart & { readonly local: string };

const NEWLINE = Buffer.from('\n');

export function splitFile(file: JsonFile, splitBytes: number): JsonPart[] {
  const count = file.isLines ? Math.max(1, Math.ceil(file.bytes / Math.max(1, splitBytes))) : 1;
  const edge = (index: number): number => Math.round((file.bytes / count) * index);
  return Array.from({ length: count }, (_, index) => ({ file, start: edge(index), end: edge(index + 1) }));
}

export function scanSplits(files: readonly JsonFile[], pruned: ReadonlySet<string>, splitBytes: number) {
  const parts = files.flatMap((file) => (pruned.has(file.path) ? [] : splitFile(file, splitBytes)));
  return parts.map((part) => ({ bytes: part.end - part.start, part }));
}

/** A local file with the part's rows, one a line: the file itself if it is one, and otherwise a copy. */
export async function localLines({ file, start, end }: JsonPart, scratch: Scratch): Promise<string> {
  const { signal } = scratch;
  const isWhole = file.isLines && start === 0 && end === file.bytes;
  const inPlace = isWhole && (await pathInPlace(file.path));
  if (inPlace) return inPlace;
  return saveCopy(file.isLines ? readBytes(file.path, start, end, signal) : asLines(file, signal), scratch);
}

export async function localParts(parts: readonly JsonPart[], scratch: Scratch): Promise<LocalPart[]> {
  return mapConcurrently(await alignCuts(parts, lineStart), async (part) => ({
    ...part,
    local: await localLines(part, scratch),
  }));
}

async function* asLines(file: JsonFile, signal: AbortSignal): AsyncGenerator<Buffer> {
  for await (const records of rowsOf((await openText(file, signal)).chunks, file)) {
    for (const { bytes } of records) {
      for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at)) bytes[at] = 32;
    }
    yield Buffer.concat(records.flatMap(({ bytes }) => [bytes, NEWLINE]));
  }
}

/** The part's rows as the kernel counts them, with the line on which each starts. It reads from the file's start. */
export async function* numberedRows(
  { file, start, end }: JsonPart,
  signal: AbortSignal,
): AsyncGenerator<{ bytes: Buffer; line: number }> {
  if (!file.isLines) {
    for await (const records of rowsOf((await openText(file, signal)).chunks, file)) yield* records;
    return;
  }
  let [line, offset] = [1, 0];
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of readBytes(file.path, 0, end, signal)) {
    rest = Buffer.concat([rest, chunk]);
    for (let at = rest.indexOf(NEWLINE); at >= 0; at = rest.indexOf(NEWLINE)) {
      const bytes = rest.subarray(0, at);
      if (offset >= start && bytes.some((byte) => byte !== 32 && (byte < 9 || byte > 13))) yield { bytes, line };
      [line, offset, rest] = [line + 1, offset + at + 1, rest.subarray(at + 1)];
    }
    if (rest.length > MAX_RECORD_BYTES) break;
  }
  if (rest.length > 0) yield { bytes: rest, line };
}
