import type { Dialect } from '../csv-file.js';
import { parseTopRows, type TopRow } from '../parse-rows.js';
import { interpretNumber } from '../repair/notation.js';
import { headerIndex } from '../repair/titles.js';

const SEPARATORS = [',', ';', '\t', '|'];

/**
 * The separator, and the rows that it gives. Unless known, it is the one that divides the header and that most of the
 * next lines agree with; then the most frequent.
 */
export function detectSeparator(
  text: Buffer,
  known: Omit<Dialect, 'sep'> & { readonly sep: string | undefined },
  isWhole: boolean,
  mayHaveTitle: boolean,
): { sep: string; top: TopRow[] } {
  const attempt = (sep: string) => {
    const top = parseTopRows(text, { ...known, sep }, isWhole);
    const skipped = mayHaveTitle ? headerIndex(top) : 0;
    const width = top[skipped]?.cells.length ?? 0;
    const agreeing = top.slice(skipped).filter(({ cells }) => cells.length === width).length;
    return { sep, top, width, agreement: agreeing / top.length };
  };
  const bestIn = (part: Buffer) =>
    SEPARATORS.filter((sep) => part.includes(sep))
      .map((sep) => attempt(sep))
      .filter(({ width }) => width > 1)
      .sort((a, b) => b.agreement - a.agreement || b.width - a.width)[0];
  if (known.sep !== undefined) return attempt(known.sep);
  // Only one that divides the first row can agree with every row, so a clean file is parsed once.
  const firstLine = text.subarray(0, text.indexOf('\n') + 1);
  const likely = bestIn(firstLine);
  const best = likely?.agreement === 1 && likely.top[1]?.start === firstLine.length ? likely : bestIn(text);
  if (best) return best;
  // The file has one column. If its commas are all in numbers, a tab keeps them whole and favours neither mark.
  const byComma = attempt(',');
  const divided = byComma.top.filter(({ cells }) => cells.length > 1);
  return divided.length > 0 && divided.every(({ cells }) => interpretNumber(cells.join(','))) ? attempt('\t') : byComma;
}
