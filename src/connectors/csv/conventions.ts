import { type CsvFile, excerpt } from './csv-file.js';
import type { Evidence } from './evidence.js';
import type { CsvReadSettings } from './settings.js';
import { respell, type Spelling } from './spelling.js';

export interface Observed {
  readonly file: CsvFile;
  /** By place in a row. */
  readonly evidence: readonly Evidence[];
}

/** What to do about a column that is not in standard spelling. */
export interface Verdict {
  readonly spelling: Spelling;
  /** Examples of what is done, for the notice. */
  readonly notes: readonly string[];
  /** Why the column cannot be used, and the option that settles it. */
  readonly doubt?: string;
  /** A value that shows the column to hold codes, though each could be read as a number. */
  readonly code?: string;
}

/** For each file, the verdict on each of its places. Columns in standard spelling have none. */
export function judgeSpellings(all: readonly Observed[], settings: CsvReadSettings): (Verdict | undefined)[][] {
  const separators = [...new Set(all.map(({ file }) => file.sep))];
  const columns = (all[0]?.file.places ?? []).map((_, column) => {
    const evidenceIn = (files: readonly Observed[]): Evidence[] =>
      files.flatMap(({ file, evidence }) => evidence[file.places[column] ?? -1] ?? []);
    const found = evidenceIn(all);
    const isTyped = found.some(({ given, hasValues }) => given || hasValues) && !found.some(({ isText }) => isText);
    // Files with different separators were saved under different regional settings.
    const sides = separators.map((sep) => {
      const alike = evidenceIn(all.filter(({ file }) => file.sep === sep));
      return [sep, { number: sideShown(alike, 'number'), date: sideShown(alike, 'date') }] as const;
    });
    return { isTyped, bySeparator: new Map(sides) };
  });
  return all.map(({ file, evidence }) => {
    const inFile = { number: sideShown(evidence, 'number'), date: sideShown(evidence, 'date') };
    const hasCommas = settings.decimalMark
      ? settings.decimalMark === ','
      : evidence.some((one) => sideShown([one], 'number') === 1);
    const verdicts: (Verdict | undefined)[] = evidence.map(() => undefined);
    columns.forEach((column, index) => {
      const place = file.places[index] ?? -1;
      const own = evidence[place];
      if (!own || !column.isTyped) return;
      const { family } = own;
      if (hasCommas && own.code !== undefined) {
        verdicts[place] = { spelling: { family, side: 0 }, notes: [], code: own.code };
        return;
      }
      let side: Side = 0;
      if (family === 'number' && settings.decimalMark) side = settings.decimalMark === '.' ? 0 : 1;
      else if (family !== 'other' && own.either !== undefined) {
        const isMixed = own.only[0] !== undefined && own.only[1] !== undefined;
        const isPlain = family === 'number' && !own.unusual && (file.isVerbatim || !';\t'.includes(file.sep));
        const byDialect = isPlain ? 0 : family === 'number' && own.unusual && file.sep === ';' ? 1 : undefined;
        const elsewhere = inFile[family] ?? (isPlain ? 0 : column.bySeparator.get(file.sep)?.[family]) ?? byDialect;
        side = isMixed ? undefined : (sideShown([own], family) ?? elsewhere);
      }
      verdicts[place] = verdictOn(own, side);
    });
    return verdicts;
  });
}

type Side = 0 | 1 | undefined;

/** The convention that some values need, if none needs the other. */
function sideShown(evidence: readonly Evidence[], family: Spelling['family']): Side {
  const shows = (side: number): boolean =>
    evidence.some((one) => !one.isText && one.family === family && one.only[side] !== undefined);
  return shows(0) === shows(1) ? undefined : shows(0) ? 0 : 1;
}

function verdictOn({ family, either, unusual, missing }: Evidence, side: Side): Verdict | undefined {
  const spelling = { family, side: side ?? 0 };
  if (side === undefined) {
    const [first, second] = ([0, 1] as const).map((way) => respell(either ?? '', { family, side: way }));
    const options =
      family === 'number'
        ? "{ decimalMark: '.' } or { decimalMark: ',' }"
        : "{ dateFormat } or { timestampFormat }, with a pattern such as 'd/M/yyyy' or 'M/d/yyyy'";
    const cause = family === 'number' ? 'which mark is the decimal one' : 'whether the day or the month comes first';
    const doubt = `${excerpt(either ?? '')} may be ${first} or ${second}, and the other values do not settle ${cause}.`;
    return { spelling, notes: [], doubt: `${doubt}\nSet ${options}, or read the column as string.` };
  }
  const changed = [either, unusual].find((value) => value !== undefined && respell(value, spelling) !== value);
  const notes = [changed, missing].flatMap((value) =>
    value ? `${excerpt(value)} as ${respell(value, spelling)}` : [],
  );
  return notes.length > 0 ? { spelling, notes } : undefined;
}
