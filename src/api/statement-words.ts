import type { BrasaError } from '../base/errors.js';
import { errorAt } from '../sql/parser/source.js';

const TOKEN = /(\s+|--.*|\/\*[\s\S]*?\*\/)|"(?:[^"]|"")*"|'(?:[^']|'')*'|[\p{L}_][\p{L}\p{M}\d_$]*|[\s\S]/guy;
const QUERY_START = /^(select|with|from|values|\()$/i;

/** Reads the words that lead up to a statement's query. */
export class Words {
  private at = 0;

  constructor(private readonly source: string) {}

  /** Moves past these words, if they all come next. */
  take(...wanted: string[]): boolean {
    let at = this.at;
    for (const word of wanted) {
      const token = this.tokenAt(at);
      if (token.text.toLowerCase() !== word) return false;
      at = token.end;
    }
    this.at = at;
    return true;
  }

  /** Whether these words come next. */
  sees(...wanted: string[]): boolean {
    const { at } = this;
    const isNext = this.take(...wanted);
    this.at = at;
    return isNext;
  }

  expect(word: string, wanted = word.toUpperCase()): void {
    if (!this.take(word)) throw this.unexpected(wanted);
  }

  /** With its quotes, if it has any. */
  name(): string {
    return this.next(/^("[\s\S]+"$|[\p{L}_])/u, 'a name');
  }

  text(): string {
    return this.next(/^'[\s\S]*'$/, 'text in single quotes')
      .slice(1, -1)
      .replaceAll("''", "'");
  }

  /** Whether a bracket comes next, and does not open a query. */
  startsList(): boolean {
    const { text, end } = this.tokenAt(this.at);
    return text === '(' && !QUERY_START.test(this.tokenAt(end).text);
  }

  /** What was read is blanked, not cut, so that errors keep their places. */
  rest(): string {
    return this.source.slice(0, this.at).replace(/\S/gu, ' ') + this.source.slice(this.at);
  }

  end(): void {
    this.take(';');
    if (this.tokenAt(this.at).text !== '') throw this.unexpected('the end of the statement');
  }

  unexpected(wanted: string): BrasaError {
    const { text } = this.tokenAt(this.at);
    return this.error(`Expected ${wanted}${text && `, not "${text}"`}.`);
  }

  /** Points at the next word. */
  error(message: string): BrasaError {
    const { text, end } = this.tokenAt(this.at);
    return errorAt({ text: this.source, prefix: '' }, [...this.source.slice(0, end - text.length)].length, message);
  }

  private next(pattern: RegExp, wanted: string): string {
    const { text, end } = this.tokenAt(this.at);
    if (!pattern.test(text)) throw this.unexpected(wanted);
    this.at = end;
    return text;
  }

  private tokenAt(at: number): { text: string; end: number } {
    TOKEN.lastIndex = at;
    for (let match = TOKEN.exec(this.source); match; match = TOKEN.exec(this.source))
      if (!match[1]) return { text: match[0], end: TOKEN.lastIndex };
    return { text: '', end: this.source.length };
  }
}
