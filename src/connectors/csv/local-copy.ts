import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { quoteCsv } from '../../base/csv-quote.js';
import { BrasaError } from '../../base/errors.js';
import { KB } from '../../base/size.js';
import { explained } from '../../storage/local-error.js';
import { readRange } from '../../storage/read-range.js';
import { storageFor } from '../../storage/registry.js';
import { readBytes } from '../files/content.js';
import { type CsvFile, type CsvPart, textEnd } from './csv-file.js';
import { totalLabel } from './layout.js';
import { RecordCursor } from './record.js';
import { cellOf, isKept } from './rows.js';
import { respell, type Spelling } from './spelling.js';
import { isWhole } from './splits.js';
import { textFrom, walkInSteps } from './walk.js';

export interface Scratch {
  readonly scratchDir: string;
  readonly signal: AbortSignal;
}

const TAIL_BYTES = 16 * KB;

/** The kernel reads only whole local files. Any other part is copied, under a first line that shows the line end. */
export async function plainCopy(part: CsvPart, scratch: Scratch): Promise<{ path: string; header: boolean }> {
  const { file, start, end } = part;
  const isAsStored = isWhole(part) && file.firstLine !== 'other' && !file.isPacked;
  const inPlace = isAsStored ? (await storageFor(file.path)).localPath(file.path) : undefined;
  const mayEndInTotal = end === file.bytes && !file.isSurveyed && !file.isVerbatim;
  // In a pattern the kernel takes a backslash for a folder's end.
  if (inPlace && !(/[*?[]/.test(inPlace) && inPlace.includes('\\'))) {
    if (mayEndInTotal) checkTail(await readRange(file.path, Math.max(start, end - TAIL_BYTES), end), file);
    return { path: inPlace, header: file.firstLine === 'header' };
  }

  async function* content(): AsyncGenerator<string | Buffer> {
    yield Array(file.width).fill('h').join(file.sep) + file.newline;
    let tail = Buffer.alloc(0);
    const { signal } = scratch;
    for await (const chunk of file.isPacked
      ? textFrom(file, start, signal)
      : readBytes(file.path, start, end, signal)) {
      if (mayEndInTotal) tail = Buffer.concat([tail, chunk.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
      yield chunk;
    }
    checkTail(tail, file);
  }
  return { path: await saved(content(), scratch), header: true };
}

/** The kernel would take a row of totals for data. */
function checkTail(tail: Buffer, file: CsvFile): void {
  const lines = tail.toString('latin1').split(/[\r\n]+/);
  const record = new RecordCursor(Buffer.from(lines.findLast((line) => /\w/.test(line)) ?? '', 'latin1'), file, true);
  if (record.next() && totalLabel(record.values().map((cell) => cell.trim())) >= 0) {
    throw new BrasaError('wrong-guess', `${file.path} may end in a row of totals.`);
  }
}

/** Writes the part's rows as standard CSV: the line number, then each of the wanted places. */
export function tidyCopy(
  part: CsvPart,
  wanted: readonly { readonly place: number; readonly spelling?: Spelling | null }[],
  scratch: Scratch,
): Promise<string> {
  const { file } = part;
  const end = textEnd(part);
  async function* content(): AsyncGenerator<string> {
    // A first line, since the kernel takes the first line break that it meets for the file's line end.
    let text = `h${',h'.repeat(wanted.length)}\n`;
    const steps = walkInSteps(file, part.start, scratch.signal, (record, offset, line) => {
      if (offset >= end) return true;
      if (!isKept(record, file)) return false;
      text += line;
      for (const { place, spelling } of wanted) {
        const cell = cellOf(record, place, file);
        const value = spelling && cell && cell !== file.nullValue ? respell(cell, spelling) : cell;
        text += value === null ? ',' : `,${quoteCsv(value)}`;
      }
      text += '\n';
      return false;
    });
    for await (const _ of steps) {
      yield text;
      text = '';
    }
  }
  return saved(content(), scratch);
}

async function saved(content: AsyncIterable<string | Buffer>, { scratchDir }: Scratch): Promise<string> {
  const path = join(scratchDir, `${randomUUID()}.csv`);
  await explained('write', path, () => writeFile(path, content));
  return path;
}
