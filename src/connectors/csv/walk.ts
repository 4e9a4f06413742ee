import { isUtf8 } from 'node:buffer';
import { BrasaError } from '../../base/errors.js';
import { formatSize, MB } from '../../base/size.js';
import { storageFor } from '../storage/storage.js';
import { type CsvFile, excerpt, lineError } from './csv-file.js';
import { RecordCursor } from './record.js';

export const MAX_RECORD_BYTES = 64 * MB;

/** Gets each record with its offset and line in the file. Returning true ends the walk. */
export type Visit = (record: RecordCursor, offset: number, line: number) => unknown;

/** Reads a file's records in order from the first, and fails at the first one that is malformed. */
export async function walkRecords(file: CsvFile, signal: AbortSignal, visit: Visit): Promise<void> {
  let offset = file.dataStart;
  let line = file.dataLine;
  let pending: Buffer[] = [];
  let pendingBytes = 0;
  let unread = 0;

  const drain = (isLast: boolean): boolean => {
    const buffer = Buffer.concat(pending);
    const record = new RecordCursor(buffer, file, isLast);
    const isText = isUtf8(isLast ? buffer : buffer.subarray(0, buffer.lastIndexOf(file.newline) + 1));
    while (record.next()) {
      checkRecord(record, file, line, isText);
      if (visit(record, offset + record.start, line)) return true;
      line += 1 + record.breaks;
    }
    offset += record.end;
    pending = [buffer.subarray(record.end)];
    pendingBytes = unread = buffer.length - record.end;
    if (unread > MAX_RECORD_BYTES) throw tooLong(file.path, line);
    return false;
  };

  for await (const chunk of (await storageFor(file.path)).read(file.path, offset, file.bytes)) {
    if (signal.aborted) throw new BrasaError('cancelled', 'The read was cancelled.');
    pending.push(chunk);
    pendingBytes += chunk.length;
    // Waiting for twice as much keeps a very long record from being parsed once for each chunk.
    if (pendingBytes > Math.min(2 * unread, MAX_RECORD_BYTES) && drain(false)) return;
  }
  drain(true);
}

export function tooLong(path: string, line: number): BrasaError {
  return lineError(
    path,
    line,
    `the row is longer than ${formatSize(MAX_RECORD_BYTES)}.\nLook for a quote that is never closed.`,
  );
}

/** `isText` says that the bytes are known to be UTF-8. */
export function checkRecord(
  record: RecordCursor,
  file: Pick<CsvFile, 'path' | 'width' | 'newline'>,
  line: number,
  isText = false,
): void {
  const problem = problemOf(record, file, isText);
  if (!problem) return;
  const row = record.buffer.toString('utf8', record.start, Math.min(record.end, record.start + 400));
  throw lineError(file.path, line, `${problem[0]}: ${excerpt(row.replace(/[\r\n]+$/, ''))}.\n${problem[1]}`);
}

function problemOf(
  record: RecordCursor,
  { width, newline }: Pick<CsvFile, 'width' | 'newline'>,
  isText: boolean,
): [what: string, fix: string] | undefined {
  if (record.fault) {
    return [
      record.fault === 'open-quote' ? 'a quote is never closed' : 'text follows a closing quote',
      `Fix the file, or set { escape: '\\\\' } if it writes a quote as \\", or { quote: '' } if quotes are plain text.`,
    ];
  }
  if (!isText && !isUtf8(record.buffer.subarray(record.start, record.end))) {
    return ['the text is not UTF-8', 'Save the file as UTF-8.'];
  }
  if (record.newline !== newline && record.newline !== '') {
    return ['the line ends differently from the first', 'Save the file with one kind of line end.'];
  }
  if (record.width === width || record.isBlank) return undefined;
  // The kernel allows separators with nothing after them.
  let used = record.width;
  while (used > width && record.isEmpty(used - 1)) used--;
  if (used === width) return undefined;
  return [
    `the row has ${record.width} ${record.width === 1 ? 'value' : 'values'} where the first line has ${width}`,
    'Fix the row, or set { sep } if the separator was mistaken.',
  ];
}
