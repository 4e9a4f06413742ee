import { BrasaError } from '../../base/errors.js';

export interface DatePattern {
  /** As the user wrote it. */
  readonly pattern: string;
  /** For the kernel's `strftime` and `strptime`. */
  readonly format: string;
  /** A regular expression for text of this shape. */
  readonly shape: string;
}

const SHORT = '\\d\\d?';
const LETTERS: Record<string, readonly [format: string, shape: string]> = {
  yyyy: ['%Y', '\\d{4}'],
  yy: ['%y', '\\d\\d'],
  MMMM: ['%B', '[A-Za-z]{3,9}'],
  MMM: ['%b', '[A-Za-z]{3}'],
  MM: ['%m', SHORT],
  M: ['%-m', SHORT],
  dd: ['%d', SHORT],
  d: ['%-d', SHORT],
  EEEE: ['%A', '[A-Za-z]{6,9}'],
  EEE: ['%a', '[A-Za-z]{3}'],
  HH: ['%H', SHORT],
  H: ['%-H', SHORT],
  hh: ['%I', SHORT],
  h: ['%-I', SHORT],
  mm: ['%M', '\\d\\d'],
  ss: ['%S', '\\d\\d'],
  SSS: ['%g', '\\d{3}'],
  SSSSSS: ['%f', '\\d{6}'],
  a: ['%p', '[AaPp][Mm]'],
};

/** Reads a Spark date pattern. `option` names it in an error. */
export function compileDatePattern(pattern: string, option: string): DatePattern {
  const pieces = (pattern.match(/'[^']*'|([A-Za-z])\1*|./gs) ?? []).map((token) => {
    if (Object.hasOwn(LETTERS, token)) return LETTERS[token] ?? [];
    if (/^([A-Za-z]|['[\]]$)/.test(token)) {
      throw new BrasaError(
        'usage',
        `The ${option} "${pattern}" holds "${token}", which CSV does not support. ` +
          `Use ${Object.keys(LETTERS).join(', ')}, and single quotes around other letters.`,
      );
    }
    const literal = token.startsWith("'") ? token.slice(1, -1) || "'" : token;
    return [literal.replaceAll('%', '%%'), literal.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&')];
  });
  if (pieces.length === 0) throw new BrasaError('usage', `The ${option} is empty. Give one such as dd/MM/yyyy.`);
  return {
    pattern,
    format: pieces.map(([format]) => format).join(''),
    shape: pieces.map(([, shape]) => shape).join(''),
  };
}
