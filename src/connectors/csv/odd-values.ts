import type { Observed, Verdict } from './conventions.js';
import { excerpt } from './csv-file.js';
import type { Head } from './head.js';
import { isMissing, isTyped } from './spelling.js';
import type { CsvColumn } from './values.js';

type Judged = Observed & { readonly head: Head; readonly verdicts: readonly (Verdict | undefined)[] };

/** Why a column that looks like numbers or dates was inferred as text, and the file that shows it. */
export function whyText(
  studies: readonly Judged[],
  { name, type, origin }: CsvColumn,
  index: number,
): { path: string; note: string } | undefined {
  if (origin === 'given' || type.kind !== 'string') return undefined;
  for (const { file, evidence, verdicts } of studies) {
    const place = file.places[index] ?? -1;
    const [code, odd] = [verdicts[place]?.code, evidence[place]?.odd];
    const because = (reason: string) => ({ path: file.path, note: `left "${name}" as text because of ${reason}` });
    if (code) return because(`${excerpt(code)}, which looks like a code beside decimal commas`);
    if (odd)
      return hasFewWords(studies, index)
        ? because(`${excerpt(odd)} (if that means null, set { nullValue })`)
        : undefined;
  }
  return undefined;
}

/** Whether the samples have words in one value only, or in one for every ten that are not. */
function hasFewWords(studies: readonly Judged[], index: number): boolean {
  const values = studies.flatMap(({ file, head }) =>
    head.rows.flatMap(({ cells }) => cells[file.places[index] ?? -1]?.trim() || []),
  );
  let [typed, words] = [0, 0];
  for (const value of values) {
    if (isMissing(value)) continue;
    if (isTyped(value) && !/^0\d+$/.test(value)) typed++;
    else if (++words > 1 + values.length / 10) return false;
  }
  return typed >= 2 && words <= Math.max(1, typed / 10);
}
