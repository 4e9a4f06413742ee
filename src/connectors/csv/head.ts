import { BrasaError } from '../../base/errors.js';
import type { InputFile } from '../files/list-inputs.js';
import { readRange } from '../storage/read-range.js';
import type { CsvFile } from './csv-file.js';
import { type Dialect, RecordCursor } from './record.js';
import type { CsvSettings } from './settings.js';
import { checkRecord, MAX_RECORD_BYTES, tooLong } from './walk.js';

/** What the start of a file tells. */
export interface Head {
  readonly file: Omit<CsvFile, 'places'>;
  /** The header as written, if there is one. */
  readonly names: readonly string[] | undefined;
  readonly rows: number;
  /** The bytes that those rows take. */
  readonly rowBytes: number;
}

const BOM = Buffer.from('\ufeff');
const SEPARATORS = [',', ';', '\t', '|'];
const DIALECT_RECORDS = 50;
const MAX_COLUMNS = 10_000;

const NOT_CSV: readonly [signature: RegExp, what: string][] = [
  [/^1f8b/, 'is compressed with gzip. Unpack it first.'],
  [/^(fffe|feff|..00..00|00..00)/, 'is UTF-16 or not text. Save it as CSV in UTF-8.'],
  [/^504b0304/, 'is a ZIP archive or an Excel workbook. Unpack it, or save it as CSV.'],
  [/^5041523115/, 'is a Parquet file, not CSV. Read it as Parquet.'],
];

/** Reads about `bytes` bytes, and gives each whole row in them to `sample`. A file with no text gives nothing. */
export async function readHead(
  input: InputFile,
  settings: CsvSettings,
  bytes: number,
  sample: (row: RecordCursor) => void,
): Promise<Head | undefined> {
  const { path } = input;
  const raw = await readRange(path, 0, Math.min(bytes, input.bytes));
  const foreign = NOT_CSV.find(([signature]) => signature.test(raw.toString('hex', 0, 8)));
  if (foreign) throw new BrasaError('input', `${path} ${foreign[1]}`);
  const skipped = raw.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0;
  const buffer = raw.subarray(skipped);
  const isWhole = bytes >= input.bytes;
  const { quote, escape: escaper, header } = settings;
  const sep = settings.sep ?? chooseSeparator(buffer, settings, isWhole);
  const dialect = { sep, quote, escape: escaper };

  const record = new RecordCursor(buffer, dialect, isWhole);
  let line = 1;
  let found = record.next();
  const newline = record.newline || '\n';
  for (; found && record.isBlank; found = record.next()) line++;
  if (!found && isWhole && (header || line === 1)) return undefined;
  if (!found && !isWhole) {
    if (bytes > MAX_RECORD_BYTES) throw tooLong(path, line);
    return readHead(input, settings, bytes * 4, sample);
  }
  const shape = { path, width: record.width, newline };
  checkRecord(record, shape, line);
  if (shape.width > MAX_COLUMNS) {
    throw new BrasaError(
      'input',
      `${path} has ${shape.width} columns, and the limit is ${MAX_COLUMNS}. Check { sep }.`,
    );
  }
  const names = header ? record.values() : undefined;
  const start = header ? record.end : 0;
  const dataLine = header ? line + 1 + record.breaks : 1;
  // The kernel takes the first line break that it meets, quoted or not, for the file's line end.
  const firstLine = line > 1 || record.breaks > 0 ? 'other' : header ? 'header' : 'row';
  let longestRecord = record.end - record.start;

  const row = new RecordCursor(buffer.subarray(start), dialect, isWhole);
  let [rows, hasQuotedBreaks] = [0, false];
  for (line = dataLine; row.next(); line += 1 + row.breaks) {
    checkRecord(row, shape, line);
    hasQuotedBreaks ||= row.breaks > 0;
    longestRecord = Math.max(longestRecord, row.end - row.start);
    if (row.isBlank) continue;
    sample(row);
    rows++;
  }
  const facts = { dataStart: skipped + start, dataLine, firstLine, hasQuotedBreaks, longestRecord } as const;
  return { file: { ...shape, ...dialect, ...facts, bytes: input.bytes }, names, rows, rowBytes: row.end };
}

/** The separator that divides the first line, and that most of the next lines agree with; then the most frequent. */
function chooseSeparator(buffer: Buffer, quoting: Omit<Dialect, 'sep'>, isWhole: boolean): string {
  const scored = SEPARATORS.map((sep) => {
    const record = new RecordCursor(buffer, { quote: quoting.quote, escape: quoting.escape, sep }, isWhole);
    const widths: number[] = [];
    while (widths.length < DIALECT_RECORDS && record.next()) {
      if (!record.isBlank) widths.push(record.fault ? 0 : record.width);
    }
    const width = widths[0] ?? 0;
    return { sep, width, agreement: widths.filter((other) => other === width).length / widths.length };
  });
  const dividing = scored.filter(({ width }) => width > 1);
  return dividing.sort((a, b) => b.agreement - a.agreement || b.width - a.width)[0]?.sep ?? ',';
}
