import { isUtf8 } from 'node:buffer';
import { bomBytes, openContent, type StoredFile } from '../files/content.js';
import { fromWindows1252, looksWestern } from '../files/encoding.js';
import { lineError } from '../files/line-error.js';
import { findRecords, type JsonRecord, MAX_RECORD_BYTES, TOO_LONG } from './records.js';

export interface JsonFile extends StoredFile {
  /** Whether it is plain UTF-8 with one object a line. Only then can it be cut, or read in place. */
  readonly isLines: boolean;
  /** Whether each line is taken for a row whatever it holds, so that a broken one spoils no other. */
  readonly byLine: boolean;
  /** Whether rows that are not UTF-8 were found. They are read as Windows-1252 if they look like it. */
  readonly isWindows1252: boolean;
}

const [LF, CR] = [10, 13];

/** A file's text with no byte-order mark. */
export async function openText(file: StoredFile, signal: AbortSignal) {
  const { isPlain, chunks } = await openContent(file, signal);
  const text = { isPlain, chunks: unmarked() };
  async function* unmarked(): AsyncGenerator<Buffer> {
    let isFirst = true;
    for await (const chunk of chunks) {
      const mark = isFirst ? bomBytes(chunk) : 0;
      if (mark > 0) text.isPlain = false;
      isFirst = false;
      yield chunk.subarray(mark);
    }
  }
  return text;
}

/** The rows of a text, a batch for each chunk. */
export async function* rowsOf(
  chunks: AsyncIterable<Buffer>,
  { path, byLine, isWindows1252 }: Omit<JsonFile, 'isLines'>,
): AsyncGenerator<JsonRecord[]> {
  for await (const records of (byLine ? findLines : findRecords)(chunks, path)) {
    yield isWindows1252 ? records.map((record) => ({ ...record, bytes: asUtf8(record.bytes) })) : records;
  }
}

export function asUtf8(row: Buffer): Buffer {
  return isUtf8(row) || !looksWestern(row) ? row : Buffer.from(fromWindows1252(row));
}

async function* findLines(chunks: AsyncIterable<Buffer>, path: string): AsyncGenerator<JsonRecord[]> {
  let [rest, line] = ['', 1];
  const records = (texts: string[]): JsonRecord[] =>
    texts.flatMap((text) =>
      line++ && /[^ \t-\r]/.test(text) ? { bytes: Buffer.from(text, 'latin1'), line: line - 1, isAlone: true } : [],
    );
  for await (const chunk of chunks) {
    // A CR at the end may be half of a line end, and waits for the next chunk.
    const texts = (rest + chunk.toString('latin1')).split(/\r\n|\n|\r(?!$)/);
    rest = texts.pop() ?? '';
    yield records(texts);
    if (rest.length > MAX_RECORD_BYTES) throw lineError(path, line, TOO_LONG);
  }
  yield records([rest]);
}

/** Whether a file has one object a line, going by a start in which some lines may be broken. */
export async function startsWithLines(file: StoredFile, signal: AbortSignal): Promise<boolean> {
  let seen = 0;
  for await (const records of findLines((await openText(file, signal)).chunks, file.path)) {
    for (const { bytes } of records) {
      const text = bytes.toString('latin1').trimEnd();
      if (seen++ === 0 && /^\s*(\[\s*(\{|\]|$)|\{$)/.test(text)) return false;
      if (/^\{.*\}$/s.test(text) || seen > 100) return !/\}\s*\{/.test(text.replace(/"(?:[^"\\]|\\.)*"/g, ''));
    }
  }
  return true;
}

/** Reads a file through for what the kernel cannot take: text that is not UTF-8, and lines that end in CR alone. */
export async function inspectFile(file: JsonFile, signal: AbortSignal): Promise<JsonFile> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let { isLines, isWindows1252 } = file;
  let endedInCr = false;
  for await (const chunk of (await openContent(file, signal)).chunks) {
    try {
      if (!isWindows1252) decoder.decode(chunk, { stream: true });
    } catch {
      isWindows1252 = true;
    }
    if (endedInCr && chunk[0] !== LF) isLines = false;
    for (let at = chunk.indexOf(CR); isLines && at >= 0; at = chunk.indexOf(CR, at + 1)) {
      isLines = (chunk[at + 1] ?? LF) === LF;
    }
    endedInCr = chunk.at(-1) === CR;
  }
  return { ...file, isWindows1252, isLines: isLines && !isWindows1252 };
}
