import { eastAsianWidth } from 'get-east-asian-width';

const ESCAPES: Readonly<Record<string, string>> = {
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\f': '\\f',
  '\b': '\\b',
  '\v': '\\v',
  '\x07': '\\a',
};

const ELLIPSIS = '...';
const PLAIN = /^[ -~]*$/;

let segmenter: Intl.Segmenter | undefined;

/** Spells out what would break a line, reorder it or command the terminal. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (control) => ESCAPES[control] ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** In a terminal's cells. */
export function widthOf(text: string): number {
  if (PLAIN.test(text)) return text.length;
  let width = 0;
  for (const { segment } of graphemes(text)) width += graphemeWidth(segment);
  return width;
}

/** At most `width` cells, cut between whole characters. As in Spark, under four cells leave no room for dots. */
export function cut(text: string, width: number): string {
  if (text.length * 2 <= width || (text.length <= width && PLAIN.test(text))) return text;
  const mark = width > ELLIPSIS.length ? ELLIPSIS : '';
  if (PLAIN.test(text)) return text.slice(0, width - mark.length) + mark;
  let [used, end] = [0, 0];
  for (const { segment, index } of graphemes(text)) {
    used += graphemeWidth(segment);
    if (used > width) return text.slice(0, end) + mark;
    if (used <= width - mark.length) end = index + segment.length;
  }
  return text;
}

function graphemes(text: string): Intl.Segments {
  segmenter ??= new Intl.Segmenter();
  return segmenter.segment(text);
}

function graphemeWidth(grapheme: string): number {
  if (/^[\p{Mn}\p{Me}\p{Cf}]+$/u.test(grapheme)) return 0;
  if (/\p{Emoji_Presentation}|\p{Emoji}\ufe0f/u.test(grapheme)) return 2;
  return eastAsianWidth(grapheme.codePointAt(0) ?? 0);
}
