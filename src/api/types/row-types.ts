import type { Column } from '../column.js';
import type { Untyped } from './type-names.js';

// A row type is known in full, or it is `Untyped`. Whatever is made from an untyped row is untyped too.

export type IsUntyped<T> = 0 extends 1 & T ? true : false;

/** `Result`, unless `Source` is untyped or `Result` has names that are known only at run time. */
export type Derived<Source, Result> =
  IsUntyped<Source> extends true
    ? Untyped
    : string extends keyof Result
      ? Untyped
      : { [Name in keyof Result]: Result[Name] };

/** The name of one of a row's columns. */
export type ColumnName<Row> = IsUntyped<Row> extends true ? string : keyof Row & string;

/** What a callback receives: each column under its name. */
export type Columns<Row> =
  IsUntyped<Row> extends true ? Untyped : { readonly [Name in keyof Row & string]: Column<Row[Name], Name> };

/** A star, a qualified name, a struct's field or a quoted name. Analysis checks these; the compiler does not. */
type Path = '*' | `${string}.${string}` | `\`${string}\``;

type Item<Row> = ColumnName<Row> | Path | Column;

type OrCallback<Row, T> = T | ((columns: Columns<Row>) => T);

/** A column, or a callback that gives one. */
export type ColumnArg<Row, C = Column> = OrCallback<Row, C>;

/** A name, a column, an array of those, or a callback that gives any of them. */
export type ColumnsArg<Row> = OrCallback<Row, Item<Row> | readonly Item<Row>[]>;

export type NamedColumns = Readonly<Record<string, Column>>;

/** As `ColumnsArg`, or an object of columns by their new names. */
export type Selection<Row> = OrCallback<Row, Item<Row> | readonly Item<Row>[] | NamedColumns>;

type Unknown = [string, Untyped];

type EntriesOfRow<Row> = { [Name in keyof Row]-?: [Name, Row[Name]] }[keyof Row];

type EntryOfName<Row, Name> = Name extends keyof Row
  ? [Name, Row[Name]]
  : Name extends '*'
    ? EntriesOfRow<Row>
    : Unknown;

/** A union of `[name, value type]`, one for each column that the argument stands for. */
type Entries<Row, Arg> =
  IsUntyped<Arg> extends true
    ? Unknown
    : Arg extends (...args: never) => infer Result
      ? Entries<Row, Result>
      : Arg extends string
        ? EntryOfName<Row, Arg>
        : Arg extends Column<infer T, infer Name>
          ? Name extends Path
            ? EntryOfName<Row, Name>
            : [Name, T]
          : Arg extends readonly (infer Element)[]
            ? Entries<Row, Element>
            : EntriesOfRow<ValuesOf<Arg>>;

export type ValueIn<C> = IsUntyped<C> extends true ? Untyped : C extends Column<infer T> ? T : Untyped;

export type ValuesOf<Named> = { -readonly [Name in keyof Named]: ValueIn<Named[Name]> };

type FromEntries<E> = {
  [Entry in E as Entry extends [infer Name extends string, unknown] ? Name : never]: Second<Entry>;
};

type Second<Entry> = Entry extends [unknown, infer Value] ? Value : never;

/** The row made of these arguments of `select`, `groupBy` or `agg`. */
export type Selected<Row, Args extends readonly unknown[]> = Derived<
  Row,
  FromEntries<{ [Index in keyof Args]: Entries<Row, Args[Index]> }[number]>
>;

/** `Row` with these columns added or replaced. */
export type Extended<Row, Added> = Derived<Row | Added, Omit<Row, keyof Added> & Added>;

/** `Row` without the columns of the row `Gone`. */
export type Without<Row, Gone> = Derived<Row | Gone, Omit<Row, keyof Gone>>;

export type Renamed<Row, Names> = Derived<
  Row,
  { [Name in keyof Row as Name extends keyof Names ? Names[Name] & string : Name]: Row[Name] }
>;

export type Nullable<Row> = Derived<Row, { [Name in keyof Row]: Row[Name] | null }>;

export type Filled<Row, Names> = Derived<
  Row,
  { [Name in keyof Row]: Name extends Names ? NonNullable<Row[Name]> : Row[Name] }
>;

type At<Row, Name, Otherwise> = Name extends keyof Row ? Row[Name] : Otherwise;

/** The first frame's columns, with the values of both. */
export type United<Row, Other> = Derived<Row, { [Name in keyof Row]: Row[Name] | At<Other, Name, never> }>;

/** The columns of both frames. One that a frame lacks holds `Missing` there. */
export type Merged<Row, Other, Missing = never> = Derived<
  Row | Other,
  { [Name in keyof Row | keyof Other]: At<Row, Name, Missing> | At<Other, Name, Missing> }
>;
