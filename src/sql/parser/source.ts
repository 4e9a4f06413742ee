import { BrasaError } from '../../base/errors.js';
import { type Token, tokenize } from './lexer.js';
import type { Syntax } from './syntax.js';

/** The user's SQL. The parser saw `prefix` before it, and counts positions from there. */
export interface Source {
  readonly text: string;
  readonly prefix: string;
}

const CONTEXT = 60;

export function errorAtNode(
  source: Source,
  node: Pick<Syntax, 'query_location'> & { class?: string },
  message: string,
): BrasaError {
  // The parser keeps no place for a parameter.
  if (node.class === 'PARAMETER') return errorAt(source, firstSymbol(source, '$', '?'), message);
  const bytes = Buffer.from(source.prefix + source.text);
  const offset = Number(node.query_location);
  const position = offset > bytes.length ? 0 : [...bytes.subarray(0, offset).toString()].length;
  return errorAt(source, position, message);
}

/** The position of the first of these symbols, or -1. */
export function firstSymbol({ prefix, text }: Source, ...symbols: string[]): number {
  const token = tokenize(prefix + text).find((each) => symbols.includes(each.text));
  return token ? positionOf(prefix + text, token) : -1;
}

/** Where a token starts, or with none where the text ends, in characters. */
export function positionOf(text: string, token: Token | undefined): number {
  return [...text.slice(0, token?.start)].length;
}

/** Shows the line with a caret under `position`, which counts characters as the parser does. */
export function errorAt({ text, prefix }: Source, position: number, message: string): BrasaError {
  const characters = [...text];
  const index = Math.min(Math.max(position - prefix.length, 0), characters.length);
  const lines = characters.slice(0, index).join('').split('\n');
  const before = [...(lines.at(-1) ?? '')];
  const [after = ''] = characters.slice(index).join('').split('\n');
  const left = before.length > CONTEXT ? ['…', ...before.slice(-CONTEXT)] : before;
  const right = after.length > CONTEXT ? `${after.slice(0, CONTEXT).toWellFormed()}…` : after;
  const shown = (left.join('') + right).replace(/\p{Cc}/gu, ' ');
  const detail = { line: lines.length, column: before.length + 1 };
  const place = `At line ${detail.line}, column ${detail.column} of the SQL:`;
  return new BrasaError('analysis', `${message}\n${place}\n  ${shown}\n  ${' '.repeat(left.length)}^`, { detail });
}
