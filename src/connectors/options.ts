/**
 * What a write does when its target exists: `error` fails, `overwrite` replaces it once the new output is whole,
 * `append` adds to it, and `ignore` writes nothing.
 */
export type WriteMode = 'error' | 'overwrite' | 'append' | 'ignore';

/** What reading and writing CSV have in common. */
export interface CsvOptions {
  /** Whether the first line of each file names the columns. Default: true. Without one they are `_c0`, `_c1` ... */
  readonly header?: boolean;
  /** The separator. Default: a comma to write; to read, whichever of comma, semicolon, tab and `|` the file uses. */
  readonly sep?: string;
  /** Another name for `sep`. */
  readonly delimiter?: string;
  /** The character around a value that holds a separator or a line break. Default: `"`. To read, `''` means none. */
  readonly quote?: string;
  /** The character before a quote inside a quoted value. Default: the quote itself, as in RFC 4180. */
  readonly escape?: string;
  /** The text that stands for null. Default: an empty field. A quoted value is never null in a text column. */
  readonly nullValue?: string;
  /** A Spark date pattern, such as `dd/MM/yyyy`. Default: ISO 8601. */
  readonly dateFormat?: string;
  /** A Spark timestamp pattern, such as `dd/MM/yyyy HH:mm:ss`. Default: ISO 8601. */
  readonly timestampFormat?: string;
}

export interface CsvReadOptions extends CsvOptions {
  /** Whether to infer the columns' types where no schema is given. Default: true. Otherwise all are strings. */
  readonly inferSchema?: boolean;
  /** Accepted for jobs that come from Spark. Line breaks inside quotes are always read. */
  readonly multiLine?: boolean;
}

export interface CsvWriteOptions extends CsvOptions {
  /** Default: `error`. */
  readonly mode?: WriteMode;
  /** Whether to quote every value, and not only those that need it. Default: false. */
  readonly quoteAll?: boolean;
}
