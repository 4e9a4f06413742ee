import type { BrasaError } from '../../base/errors.js';
import { formatSize, MB } from '../../base/size.js';
import { openContent, readBytes } from '../files/content.js';
import { type CsvFile, excerpt, lineError } from './csv-file.js';
import { RecordCursor } from './record.js';

export const MAX_RECORD_BYTES = 64 * MB;

/** Gets each record with its offset and line in the file. Returning true ends the walk. */
export type Visit = (record: RecordCursor, offset: number, line: number) => unknown;

/** The file's text from an offset on. */
export async function* textFrom(file: CsvFile, start: number, signal: AbortSignal): AsyncGenerator<Buffer> {
  if (!file.isPacked) return yield* readBytes(file.path, start, file.bytes, signal);
  let skip = start;
  for await (const chunk of (await openContent(file, signal)).chunks) {
    if (skip < chunk.length) yield chunk.subarray(skip);
    skip = Math.max(0, skip - chunk.length);
  }
}

/** Reads a file's records in order from the first. */
export async function walkRecords(file: CsvFile, signal: AbortSignal, visit: Visit): Promise<void> {
  for await (const _ of walkInSteps(file, file.dataStart, signal, visit));
}

/** Pauses after each chunk, so that the caller can pass on what it gathered. Lines are right only from `dataStart`. */
export async function* walkInSteps(
  file: CsvFile,
  start: number,
  signal: AbortSignal,
  visit: Visit,
): AsyncGenerator<void> {
  const { dataEnd = Number.POSITIVE_INFINITY } = file;
  let offset = start;
  let line = file.dataLine;
  let pending: Buffer[] = [];
  let pendingBytes = 0;
  let unread = 0;

  const drain = (isLast: boolean): boolean => {
    const buffer = Buffer.concat(pending);
    const record = new RecordCursor(buffer, file, isLast);
    while (record.next()) {
      if (record.fault && file.mode !== 'failFast') record.cutAtLineEnd();
      if (offset + record.start >= dataEnd || visit(record, offset + record.start, line)) return true;
      line += 1 + record.breaks;
    }
    offset += record.end;
    pending = [buffer.subarray(record.end)];
    pendingBytes = unread = buffer.length - record.end;
    if (unread > MAX_RECORD_BYTES) throw tooLong(file.path, line);
    return false;
  };

  for await (const chunk of textFrom(file, start, signal)) {
    pending.push(chunk);
    pendingBytes += chunk.length;
    // Waiting for twice as much keeps a very long record from being parsed once for each chunk.
    const isDone = pendingBytes > Math.min(2 * unread, MAX_RECORD_BYTES) && drain(false);
    yield;
    if (isDone) return;
  }
  drain(true);
  yield;
}

export function tooLong(path: string, line: number): BrasaError {
  return lineError(
    path,
    line,
    `the row is longer than ${formatSize(MAX_RECORD_BYTES)}.\nLook for a quote that is never closed.`,
  );
}

export function checkRecord(
  record: RecordCursor,
  file: Pick<CsvFile, 'path' | 'width' | 'encoding'>,
  line: number,
): void {
  const problem = problemOf(record, file);
  if (!problem) return;
  const advice = `${problem[1]} To go on past such rows, set { mode: 'permissive' } or { mode: 'dropMalformed' }.`;
  throw lineError(file.path, line, `${problem[0]}: ${excerpt(record.text(400))}.\n${advice}`);
}

export function problemOf(
  record: RecordCursor,
  { width, encoding }: Pick<CsvFile, 'width' | 'encoding'>,
): [what: string, fix: string] | undefined {
  if (record.fault) {
    return [
      record.fault === 'open-quote' ? 'a quote is never closed' : 'text follows a closing quote',
      `Fix the file, or set { escape: '\\\\' } if it writes a quote as \\", or { quote: '' } if quotes are plain text.`,
    ];
  }
  if (encoding && !record.isUtf8) return ['the text is not UTF-8', 'Check { encoding }.'];
  if (record.width === width || record.isBlank) return undefined;
  // The kernel allows separators with nothing after them.
  let used = record.width;
  while (used > width && record.isSpaces(used - 1)) used--;
  if (used === width) return undefined;
  return [
    `the row has ${record.width} ${record.width === 1 ? 'value' : 'values'} where the first line has ${width}`,
    width === 1
      ? "Fix the row, or set { sep: ';' } if the file is one column with commas in it, or { skipRows } if it has a title."
      : 'Fix the row, or set { sep } or { skipRows } if the separator or the header was mistaken.',
  ];
}
