import { isUtf8 } from 'node:buffer';
import { fromWindows1252 } from '../files/encoding.js';

export interface Dialect {
  readonly sep: string;
  /** Empty if values are never quoted. */
  readonly quote: string;
  readonly escape: string;
}

export type Newline = '\n' | '\r\n' | '\r';

const [LF, CR, SPACE, DASH, POINT, ZERO, NINE, COLON] = [10, 13, 32, 45, 46, 48, 57, 58];
/** The first letters of the words for a total. */
const TOTAL_INITIALS = Buffer.from('tsg');

/**
 * Steps through the records of a buffer, ending each where the kernel would: a quote opens a value only at its start
 * or after spaces. It makes no strings unless asked, so it can cross a large file.
 */
export class RecordCursor {
  /** The record's offsets in the buffer. `end` is past its line end. */
  start = 0;
  end = 0;
  width = 0;
  /** Empty on a last line that has none. */
  newline: Newline | '' = '';
  /** The line breaks inside its quotes. */
  breaks = 0;
  fault: 'open-quote' | 'after-quote' | undefined;

  private readonly bounds: number[] = [];
  private readonly sep: Buffer;
  private quote: number;
  private isAllUtf8: boolean | undefined;
  private readonly escape: number;

  /** Unless `isLast`, more bytes follow the buffer, and a record that reaches its end is left unread. */
  constructor(
    readonly buffer: Buffer,
    private readonly dialect: Dialect,
    private readonly isLast: boolean,
    from = 0,
  ) {
    this.end = from;
    this.sep = Buffer.from(dialect.sep);
    this.quote = dialect.quote ? dialect.quote.charCodeAt(0) : -1;
    this.escape = dialect.escape ? dialect.escape.charCodeAt(0) : -1;
  }

  next(): boolean {
    const { buffer, bounds, quote } = this;
    const { length } = buffer;
    const sep = this.sep[0];
    let at = this.end;
    if (at >= length) return false;
    this.breaks = 0;
    this.fault = undefined;
    let count = 0;
    for (;;) {
      bounds[count++] = at;
      if (sep !== SPACE) while (buffer[at] === SPACE) at++;
      const closed = buffer[at] === quote ? this.skipQuoted(at) : -1;
      if (closed >= 0) at = closed;
      for (; at < length; at++) {
        const byte = buffer[at];
        if (byte === LF || byte === CR || (byte === sep && this.isSeparator(at))) break;
      }
      if (closed >= 0 && at > closed) this.fault ??= 'after-quote';
      bounds[count++] = at;
      if (at >= length || buffer[at] !== sep) break;
      at += this.sep.length;
    }
    if (!this.isLast && (at >= length || (at === length - 1 && buffer[at] === CR))) return false;
    this.newline = at >= length ? '' : buffer[at] === LF ? '\n' : buffer[at + 1] === LF ? '\r\n' : '\r';
    this.start = this.end;
    this.end = Math.min(length, at + this.newline.length);
    this.width = count / 2;
    return true;
  }

  /** Takes just the first line of a record with a stray quote, so that the quote swallows no other row. */
  cutAtLineEnd(): void {
    const { quote, fault } = this;
    if (this.breaks === 0) return;
    [this.quote, this.end] = [-1, this.start];
    this.next();
    [this.quote, this.fault] = [quote, fault];
  }

  get isBlank(): boolean {
    return this.width === 1 && this.from(0) === this.to(0);
  }

  /** Whether it holds nothing but separators and spaces. */
  get isFiller(): boolean {
    for (let index = 0; index < this.width; index++) if (!this.isSpaces(index)) return false;
    return true;
  }

  /** Whether a value has spaces beside its separators. */
  get isPadded(): boolean {
    for (let index = 0; index < this.width; index++) {
      const [from, to] = [this.from(index), this.to(index)];
      if (from < to && (this.buffer[from] === SPACE || this.buffer[to - 1] === SPACE)) return true;
    }
    return false;
  }

  get isUtf8(): boolean {
    const { buffer } = this;
    this.isAllUtf8 ??= isUtf8(
      this.isLast ? buffer : buffer.subarray(0, Math.max(buffer.lastIndexOf(LF), buffer.lastIndexOf(CR)) + 1),
    );
    return this.isAllUtf8 || isUtf8(buffer.subarray(this.start, this.end));
  }

  /** A quick test that rules out most rows: a row of totals has one value that starts with a letter. */
  get mayBeTotal(): boolean {
    let words = 0;
    for (let index = 0; index < this.width; index++) {
      const at = this.firstByte(index) + (this.isQuoted(index) ? 1 : 0);
      const letter = at < this.to(index) ? (this.buffer[at] ?? 0) | 32 : 0;
      if (letter >= 97 && letter <= 122 && (words++ > 0 || !TOTAL_INITIALS.includes(letter))) return false;
    }
    return words === 1;
  }

  /** Whether a value is surely in standard spelling: an integer, an ISO date or, if allowed, a number with a point. */
  isPlainFigure(index: number, allowsPoint: boolean): boolean {
    const [from, to] = [this.from(index), this.to(index)];
    const isDated = this.buffer[from + 4] === DASH && to - from > 4;
    let points = allowsPoint ? 1 : 0;
    for (let at = from; at < to; at++) {
      const byte = this.buffer[at] ?? 0;
      if (byte >= ZERO && byte <= NINE) continue;
      if (isDated && at - from >= 4 && (byte === DASH || byte === COLON || byte === SPACE)) continue;
      if (!(byte === DASH && at === from) && !(byte === POINT && points-- > 0)) return false;
    }
    return to - from > (this.buffer[from] === DASH ? 1 : 0);
  }

  isSpaces(index: number): boolean {
    return this.firstByte(index) === this.to(index);
  }

  isQuoted(index: number): boolean {
    return !this.isSpaces(index) && this.buffer[this.firstByte(index)] === this.quote;
  }

  bytes(index: number): Buffer {
    return this.buffer.subarray(this.from(index), this.to(index));
  }

  /** `trims` drops the spaces around a value that has no quotes. Text that is not UTF-8 is taken for Windows-1252. */
  value(index: number, trims = false): string {
    let [from, to] = [this.from(index), this.to(index)];
    const isQuoted = this.isQuoted(index);
    if (trims || isQuoted) {
      from = this.firstByte(index);
      while (to > from && this.buffer[to - 1] === SPACE) to--;
    }
    if (!isQuoted || to - from < 2 || this.buffer[to - 1] !== this.quote) return this.decode(from, to);
    const inside = this.decode(from + 1, to - 1);
    if (!inside.includes(this.dialect.escape)) return inside;
    return inside.replace(new RegExp(`\\x${this.escape.toString(16)}(.)`, 'gs'), '$1');
  }

  values(): string[] {
    return Array.from({ length: this.width }, (_, index) => this.value(index));
  }

  /** The record as written, without its line end. */
  text(maxBytes = Number.POSITIVE_INFINITY): string {
    const end = this.end - this.newline.length;
    return end - this.start > maxBytes
      ? this.buffer.toString('utf8', this.start, this.start + maxBytes)
      : this.decode(this.start, end);
  }

  private decode(from: number, to: number): string {
    const text = this.buffer.toString('utf8', from, to);
    if (!text.includes('\ufffd')) return text;
    const bytes = this.buffer.subarray(from, to);
    return isUtf8(bytes) ? text : fromWindows1252(bytes);
  }

  private from(index: number): number {
    return this.bounds[2 * index] ?? 0;
  }

  private to(index: number): number {
    return this.bounds[2 * index + 1] ?? 0;
  }

  private firstByte(index: number): number {
    let at = this.from(index);
    while (at < this.to(index) && this.buffer[at] === SPACE) at++;
    return at;
  }

  private isSeparator(at: number): boolean {
    return this.sep.length === 1 || this.sep.equals(this.buffer.subarray(at, at + this.sep.length));
  }

  /** From an opening quote to just past the closing one and any spaces after it. */
  private skipQuoted(opening: number): number {
    const { buffer, quote, escape: escaper } = this;
    for (let at = opening + 1; at < buffer.length; at++) {
      const byte = buffer[at];
      if (byte === escaper && (escaper !== quote || buffer[at + 1] === quote)) at++;
      else if (byte === LF || (byte === CR && buffer[at + 1] !== LF)) this.breaks++;
      else if (byte === quote) {
        do at++;
        while (buffer[at] === SPACE && this.sep[0] !== SPACE);
        return at;
      }
    }
    this.fault = 'open-quote';
    return buffer.length;
  }
}
