/**
 * A `blank` is white space or a comment, a `word` a keyword or a bare name, and a `symbol` any other one character.
 * A quote or a comment that is never closed is `unterminated`, and runs to the end of the text.
 */
export type TokenKind = 'blank' | 'word' | 'quoted-name' | 'string' | 'number' | 'symbol' | 'unterminated';

export interface Token {
  readonly kind: TokenKind;
  /** As written, with any quotes. */
  readonly text: string;
  /** An index into the text, in UTF-16 units. */
  readonly start: number;
}

const { raw } = String;
const SPACE = raw`[ \t\f\u00a0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff]`;
const LETTER = raw`(?!${SPACE})[A-Za-z_\u0080-\uffff]`;
const DIGITS = raw`\d+(?:_\d+)*`;
const LINE_COMMENT = raw`--[^\n\r]*`;
/** A string goes on after a doubled quote, and after two quotes with a line break between them. */
const RESUME = raw`'(?:${SPACE}*(?:(?:${LINE_COMMENT})?[\n\r]${SPACE}*)+)?'`;

const closedBy = (mark: string): string => `(?:${mark}|(?<unterminated>$))`;
const rule = (kind: TokenKind, pattern: string): [TokenKind, RegExp] => [kind, new RegExp(pattern, 'y')];

/** DuckDB's lexical rules. The first that matches is taken. */
const RULES = [
  rule('blank', raw`(?:${SPACE}|[\n\r])+|${LINE_COMMENT}`),
  rule('string', `'[^']*(?:${RESUME}[^']*)*${closedBy("'")}`),
  rule('string', raw`[Ee]'[^'\\]*(?:(?:\\[^]?|${RESUME})[^'\\]*)*${closedBy("'")}`),
  rule('string', raw`(\$(?:${LETTER}(?:${LETTER}|\d)*)?\$)[^]*?${closedBy('\\1')}`),
  rule('quoted-name', `"[^"]*(?:""[^"]*)*${closedBy('"')}`),
  rule('word', raw`${LETTER}(?:${LETTER}|[\d$])*`),
  rule('number', raw`${DIGITS}(?:\.(?:${DIGITS})?)?(?:[Ee][+-]?${DIGITS})?`),
];

/** Cuts any text into tokens where DuckDB would. Joined again, they are the text. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let start = 0; start < text.length; ) {
    const [kind, end] = text.startsWith('/*', start) ? scanBlockComment(text, start) : scanByRules(text, start);
    tokens.push({ kind, text: text.slice(start, end), start });
    start = end;
  }
  return tokens;
}

export function significantTokens(text: string): Token[] {
  return tokenize(text).filter(({ kind }) => kind !== 'blank');
}

function scanByRules(text: string, start: number): [TokenKind, end: number] {
  for (const [kind, pattern] of RULES) {
    pattern.lastIndex = start;
    const match = pattern.exec(text);
    if (match) return [match.groups?.unterminated === undefined ? kind : 'unterminated', pattern.lastIndex];
  }
  return ['symbol', start + 1];
}

/** Block comments nest. */
function scanBlockComment(text: string, start: number): [TokenKind, end: number] {
  let depth = 0;
  for (const { 0: mark, index } of text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += mark === '/*' ? 1 : -1;
    if (depth === 0) return ['blank', start + index + mark.length];
  }
  return ['unterminated', text.length];
}
