import { excerpt } from '../../files/line-error.js';
import type { CsvReadSettings } from '../settings.js';
import { type Notation, normalize } from './notation.js';
import type { NotationStats } from './notation-stats.js';
import type { RowSurvey } from './survey.js';

/** What to do about a column that is not in standard notation. */
export interface NotationChoice {
  readonly notation: Notation;
  /** Examples of what is done, for the notice. */
  readonly notes: readonly string[];
  /** Why the column cannot be used, and the option that settles it. */
  readonly ambiguity?: string;
  /** A value that shows the column to hold codes, though each could be read as a number. */
  readonly code?: string;
}

/** For each file, the choice for each of its positions. Columns in standard notation have none. */
export function chooseNotations(
  all: readonly RowSurvey[],
  settings: CsvReadSettings,
): (NotationChoice | undefined)[][] {
  const separators = [...new Set(all.map(({ file }) => file.sep))];
  const columns = (all[0]?.file.positions ?? []).map((_, column) => {
    const statsIn = (files: readonly RowSurvey[]): NotationStats[] =>
      files.flatMap(({ file, stats }) => stats[file.positions[column] ?? -1] ?? []);
    const found = statsIn(all);
    const isTyped = found.some(({ given, hasValues }) => given || hasValues) && !found.some(({ isText }) => isText);
    // Files with different separators were saved under different regional settings.
    const conventions = separators.map((sep) => {
      const alike = statsIn(all.filter(({ file }) => file.sep === sep));
      return [sep, { number: implied(alike, 'number'), date: implied(alike, 'date') }] as const;
    });
    return { isTyped, bySeparator: new Map(conventions) };
  });
  return all.map(({ file, stats }) => {
    const inFile = { number: implied(stats, 'number'), date: implied(stats, 'date') };
    const hasCommas = settings.decimalMark
      ? settings.decimalMark === ','
      : stats.some((one) => implied([one], 'number') === 1);
    const choices: (NotationChoice | undefined)[] = stats.map(() => undefined);
    columns.forEach((column, index) => {
      const position = file.positions[index] ?? -1;
      const own = stats[position];
      if (!own || !column.isTyped) return;
      const { kind } = own;
      if (hasCommas && own.code !== undefined) {
        choices[position] = { notation: { kind, convention: 0 }, notes: [], code: own.code };
        return;
      }
      let convention: Convention = 0;
      if (kind === 'number' && settings.decimalMark) convention = settings.decimalMark === '.' ? 0 : 1;
      else if (kind !== 'other' && own.either !== undefined) {
        const isMixed = own.only[0] !== undefined && own.only[1] !== undefined;
        const isPlain = kind === 'number' && !own.nonStandard && (file.isVerbatim || !';\t'.includes(file.sep));
        const byDialect = isPlain ? 0 : kind === 'number' && own.nonStandard && file.sep === ';' ? 1 : undefined;
        const elsewhere = inFile[kind] ?? (isPlain ? 0 : column.bySeparator.get(file.sep)?.[kind]) ?? byDialect;
        convention = isMixed ? undefined : (implied([own], kind) ?? elsewhere);
      }
      choices[position] = choiceFor(own, convention);
    });
    return choices;
  });
}

type Convention = Notation['convention'] | undefined;

/** The convention that some values need, if none needs the other. */
function implied(stats: readonly NotationStats[], kind: Notation['kind']): Convention {
  const shows = (convention: number): boolean =>
    stats.some((one) => !one.isText && one.kind === kind && one.only[convention] !== undefined);
  return shows(0) === shows(1) ? undefined : shows(0) ? 0 : 1;
}

function choiceFor(stats: NotationStats, convention: Convention): NotationChoice | undefined {
  const { kind, either, nonStandard, missing } = stats;
  const notation = { kind, convention: convention ?? 0 };
  if (convention === undefined) {
    const [first, second] = ([0, 1] as const).map((way) => normalize(either ?? '', { kind, convention: way }));
    const options =
      kind === 'number'
        ? "{ decimalMark: '.' } or { decimalMark: ',' }"
        : "{ dateFormat } or { timestampFormat }, with a pattern such as 'd/M/yyyy' or 'M/d/yyyy'";
    const cause = kind === 'number' ? 'which mark is the decimal one' : 'whether the day or the month comes first';
    const ambiguity = `${excerpt(either ?? '')} may be ${first} or ${second}, and the other values do not settle ${cause}.`;
    return { notation, notes: [], ambiguity: `${ambiguity}\nSet ${options}, or read the column as string.` };
  }
  const changed = [either, nonStandard].find((value) => value !== undefined && normalize(value, notation) !== value);
  const notes = [changed, missing].flatMap((value) =>
    value ? `${excerpt(value)} as ${normalize(value, notation)}` : [],
  );
  return notes.length > 0 ? { notation, notes } : undefined;
}
