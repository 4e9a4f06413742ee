import type { Binding } from '../signature.js';

/** What a pattern needs from the function or the file format that uses it. */
export type PatternUse = Pick<Binding, 'refuse' | 'timeZone'>;

/** A run of one pattern letter, text that stands for itself, or the bracket of an optional part. */
export type PatternToken =
  | { readonly kind: 'field'; readonly letter: string; readonly width: number }
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'open' | 'close' };

export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);

/** The longest run that Spark allows of each letter that is supported. */
const WIDEST: Readonly<Record<string, number>> = {
  ...{ y: 6, M: 4, L: 4, d: 2, D: 3, E: 4, Q: 4, q: 4 },
  ...{ a: 1, H: 2, h: 2, K: 2, k: 2, m: 2, s: 2, S: 9, X: 3, x: 3, Z: 3 },
};

export function readPattern(pattern: string, f: PatternUse): PatternToken[] {
  let depth = 0;
  const matches = pattern.matchAll(/([A-Za-z])\1*|'((?:[^']|'')*)'|./gsu);
  const tokens = Array.from(matches, ([run, letter, quoted]): PatternToken => {
    if (letter) {
      if (run.length <= (WIDEST[letter] ?? 0)) return { kind: 'field', letter, width: run.length };
      const advice = letter === 'Y' ? 'The year is yyyy' : `Put plain text in quotes, as in yyyy-MM-dd'T'HH:mm:ss`;
      return f.refuse(`"${run}" is not supported in a date pattern. ${advice}.`);
    }
    if (quoted !== undefined) return { kind: 'text', text: quoted.replaceAll("''", "'") || "'" };
    if (run === "'") f.refuse('a quote in the pattern is not closed.');
    if (run === '%') f.refuse('the pattern must be written with letters, as in yyyy-MM-dd, and not with %.');
    if (run !== '[' && run !== ']') return { kind: 'text', text: run };
    depth += run === '[' ? 1 : -1;
    if (depth < 0) f.refuse('a ] in the pattern has no [.');
    return { kind: run === '[' ? 'open' : 'close' };
  });
  return [...tokens, ...Array.from({ length: depth }, () => ({ kind: 'close' }) as const)];
}
