export interface Dialect {
  readonly sep: string;
  /** Empty if values are never quoted. */
  readonly quote: string;
  readonly escape: string;
}

export type Newline = '\n' | '\r\n' | '\r';

const [LF, CR, SPACE] = [10, 13, 32];

/**
 * Steps through the records of a buffer, ending each where the kernel would: a quote opens a value only at its start
 * or after one space. It makes no strings unless asked, so it can cross a large file.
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
  private readonly quote: number;
  private readonly escape: number;

  /** Unless `isLast`, more bytes follow the buffer, and a record that reaches its end is left unread. */
  constructor(
    readonly buffer: Buffer,
    private readonly dialect: Dialect,
    private readonly isLast: boolean,
  ) {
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
      if (buffer[at] === SPACE && sep !== SPACE && buffer[at + 1] === quote) at++;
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

  get isBlank(): boolean {
    return this.width === 1 && this.isEmpty(0);
  }

  isEmpty(index: number): boolean {
    return this.bounds[2 * index] === this.bounds[2 * index + 1];
  }

  value(index: number): string {
    const raw = this.buffer.toString('utf8', this.bounds[2 * index], this.bounds[2 * index + 1]);
    const { quote, escape: escaper } = this.dialect;
    if (!quote || !(raw.startsWith(quote) || raw.startsWith(` ${quote}`))) return raw;
    const inside = raw.slice(raw.indexOf(quote) + 1, raw.lastIndexOf(quote));
    if (!inside.includes(escaper)) return inside;
    return inside.replace(new RegExp(`\\x${this.escape.toString(16)}(.)`, 'gs'), '$1');
  }

  values(): string[] {
    return Array.from({ length: this.width }, (_, index) => this.value(index));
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
