/** The value of a column whose type is known only at run time. It fits anywhere, so untyped code compiles. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would make every use of an untyped column need a cast.
export type Untyped = any;

interface SimpleTypes {
  boolean: boolean;
  bool: boolean;
  tinyint: number;
  byte: number;
  smallint: number;
  short: number;
  int: number;
  integer: number;
  bigint: number;
  long: number;
  float: number;
  real: number;
  double: number;
  decimal: string;
  numeric: string;
  string: string;
  varchar: string;
  text: string;
  date: string;
  time: string;
  interval: string;
  timestamp: Date;
  binary: Uint8Array;
}

/** A type's name. Any text is allowed; the common names are listed so that editors offer them. */
export type TypeName = keyof SimpleTypes | (string & {});

type Trim<S extends string> = S extends ` ${infer Rest}` ? Trim<Rest> : S extends `${infer Rest} ` ? Trim<Rest> : S;

type Count<S extends string, Mark extends string> = S extends `${string}${Mark}${infer Rest}`
  ? [0, ...Count<Rest, Mark>]
  : [];

type IsClosed<S extends string> = [Count<S, '<'>, Count<S, '('>] extends [Count<S, '>'>, Count<S, ')'>] ? true : false;

/** Splits at the commas that are outside every bracket. */
type Items<S extends string, Open extends string = ''> = S extends `${infer Head},${infer Rest}`
  ? IsClosed<`${Open}${Head}`> extends true
    ? [`${Open}${Head}`, ...Items<Rest>]
    : Items<Rest, `${Open}${Head},`>
  : [`${Open}${S}`];

type MapType<Parts> = Parts extends [infer K extends string, infer V extends string]
  ? Map<JsType<K>, JsType<V> | null>
  : Untyped;

type StructType<Field extends string> = [Field] extends [`${string}:${string}`]
  ? {
      [F in Field as F extends `${infer Name}:${string}` ? Trim<Name> : never]: F extends `${string}:${infer Type}`
        ? JsType<Type> | null
        : never;
    }
  : Untyped;

type Resolve<S extends string> =
  Lowercase<S> extends keyof SimpleTypes
    ? SimpleTypes[Lowercase<S>]
    : S extends `array<${infer Element}>`
      ? (JsType<Element> | null)[]
      : S extends `map<${infer Inside}>`
        ? MapType<Items<Inside>>
        : S extends `struct<${infer Inside}>`
          ? StructType<Items<Inside>[number]>
          : Lowercase<S> extends `${'decimal' | 'numeric'}(${string})`
            ? string
            : Untyped;

/** The JavaScript type of a value of the named type: `JsType<'double'>` is `number`. */
export type JsType<Name extends string> = string extends Name ? Untyped : Resolve<Trim<Name>>;

/** The row type of a schema: `RowOf<{ a: 'int' }>` is `{ a: number | null }`. */
export type RowOf<Schema extends Readonly<Record<string, string>>> = {
  -readonly [Name in keyof Schema]: JsType<Schema[Name]> | null;
};

/** `null` if `T` may be null. */
export type NullOf<T> = null extends T ? null : never;

/** The result of arithmetic. A `string` is text, which gives a number, or a decimal, which does not. */
export type Arithmetic<T> = 0 extends 1 & T ? Untyped : [T] extends [number | null] ? number | NullOf<T> : Untyped;

/** What an array or a map holds. */
export type ItemOf<T> = 0 extends 1 & T
  ? Untyped
  : T extends readonly (infer Element)[]
    ? Element
    : T extends ReadonlyMap<unknown, infer Value>
      ? Value
      : T extends null
        ? null
        : Untyped;
