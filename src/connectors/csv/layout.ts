import { type Dialect, RecordCursor } from './record.js';
import { dateReadings, isTyped, numberReadings } from './spelling.js';

/** A record at the top of a file, with its cells trimmed. */
export interface TopRow {
  readonly cells: readonly string[];
  /** Its offset in the text. */
  readonly start: number;
  readonly afterGap: boolean;
}

const SEPARATORS = [',', ';', '\t', '|'];
const TOP_ROWS = 100;

/** The first records that hold anything. One with a stray quote counts as a line of text. */
export function topRows(buffer: Buffer, dialect: Dialect, isWhole: boolean): TopRow[] {
  const record = new RecordCursor(buffer, dialect, isWhole);
  const rows: TopRow[] = [];
  for (let afterGap = false; rows.length < TOP_ROWS && record.next(); afterGap = record.isFiller) {
    if (record.isFiller) continue;
    if (record.fault) record.cutAtLineEnd();
    const cells = record.fault ? [record.text()] : record.values().map((cell) => cell.trim());
    rows.push({ cells, start: record.start, afterGap });
  }
  return rows;
}

/** The separator that divides the header, and that most of the next lines agree with; then the most frequent. */
export function chooseSeparator(rowsBy: (sep: string) => TopRow[], mayHaveTitle: boolean): string {
  const scored = SEPARATORS.map((sep) => {
    const all = rowsBy(sep);
    const skipped = mayHaveTitle ? headerIndex(all) : 0;
    const width = all[skipped]?.cells.length ?? 0;
    const agreeing = all.slice(skipped).filter(({ cells }) => cells.length === width).length;
    return { sep, width, agreement: agreeing / all.length };
  });
  const dividing = scored.filter(({ width }) => width > 1);
  return dividing.sort((a, b) => b.agreement - a.agreement || b.width - a.width)[0]?.sep ?? loneSeparator(rowsBy(','));
}

/** For a file of one column. If its commas are all in numbers, a tab keeps them whole and favours neither mark. */
function loneSeparator(byComma: readonly TopRow[]): string {
  const divided = byComma.filter(({ cells }) => cells.length > 1);
  return divided.length > 0 && divided.every(({ cells }) => numberReadings(cells.join(','))) ? '\t' : ',';
}

const namesIn = ({ cells }: TopRow): number => new Set(cells.filter(Boolean)).size;
const isWords = ({ cells }: TopRow): boolean => !cells.some(isTyped);
export const usedWidth = (cells: readonly string[]): number => cells.findLastIndex(Boolean) + 1;

/** Which row names the columns. It is the first, unless that is too slight for the table and a later one fits. */
export function headerIndex(rows: readonly TopRow[]): number {
  const [first] = rows;
  if (!first) return 0;
  const widths = rows.slice(rows.length >> 1).map(({ cells }) => usedWidth(cells));
  const width = widths.sort((a, b) => a - b)[widths.length >> 1] ?? 0;
  const isFull = (row: TopRow): boolean => namesIn(row) >= Math.max(2, row.cells[0] || width < 3 ? width : width - 1);
  if (width < 2 || (isFull(first) && isWords(first))) return 0;

  const index = rows.findIndex((row, at) => at > 0 && isFull(row) && (isWords(row) || !isFull(first)));
  const header = rows[index];
  if (!header || index === rows.length - 1) return 0;
  const [above, below] = [rows.slice(0, index), rows.slice(index + 1)];
  const isTitled = above.every(({ cells }) => cells.length === 1);
  if (!isWords(header)) {
    const followsTitle = above.every(({ cells }) => usedWidth(cells) === 1) && header.afterGap;
    return (followsTitle && !isTyped(header.cells[0] ?? '')) || namesPeriods(header, below) ? index : 0;
  }
  const headsValues = header.cells.filter((name, place) => name && holdsValues(below, place)).length > 0;
  if (above.some(isFull)) return headsValues && header.afterGap && /[ :]/.test(first.cells[0] ?? '') ? index : 0;
  const isSetApart = header.afterGap || (isTitled && width > 2);
  return headsValues || (isSetApart && namesIn(first) <= 2) ? index : 0;
}

const isPeriod = (cell: string): boolean =>
  /^(?:19|20)\d\d(?:-\d\d-\d\d)?$/.test(cell) || dateReadings(cell) !== undefined;

/** Whether a row's only figures are years or dates, over columns that hold something else. */
function namesPeriods({ cells }: TopRow, below: readonly TopRow[]): boolean {
  return cells.every((cell, place) => {
    if (!isTyped(cell)) return true;
    return isPeriod(cell) && below.filter((row) => isPeriod(row.cells[place] ?? '')).length < below.length / 2;
  });
}

/** Whether a column has numbers or dates, and words in no more rows than units and a total would take. */
function holdsValues(rows: readonly TopRow[], place: number): boolean {
  const cells = rows.flatMap((row) => row.cells[place] || []);
  const typed = cells.filter(isTyped).length;
  return typed > cells.length / 2 && cells.length - typed <= 2;
}

const UNIT =
  /^(?:[([].{1,20}[)\]]|[-%€$£¥#]|°[CF]?|[kmcµ]?[gml][²³23]?|[kM]?Wh?|m?s|min|h|t|lbs?|oz|ft|km\/h|m\/s|pcs|pieces|units?|uds|each|days?|years?|count|EUR|USD|GBP|[ymd]{2,4}[-/.][ymd]{2}[-/.][ymd]{2,4})$/i;

/** Whether the first of the rows under a header gives the columns' units. */
export function startsWithUnits([row, ...below]: readonly TopRow[]): boolean {
  if (!row?.cells.every((cell) => cell === '' || UNIT.test(cell))) return false;
  const isEvident = row.cells.length > 1 || /^[([]/.test(row.cells[0] ?? '');
  return isEvident && row.cells.some((cell, place) => cell !== '' && cell !== '-' && holdsValues(below, place));
}

const TOTAL = /^(?:(?:grand |sub)?totals?|total general|totale|totales|totaal|sum|suma|summe|gesamt(?:summe)?):?$/i;

/** The place of the word in a row that holds just a word such as "Total" and figures, or else -1. */
export function totalLabel(cells: readonly string[]): number {
  const place = cells.findIndex((cell) => TOTAL.test(cell));
  const figures = cells.filter((cell, at) => cell !== '' && at !== place);
  return figures.length > 0 && figures.every(isTyped) ? place : -1;
}
