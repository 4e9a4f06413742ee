import { type Field, STRING } from '../base/data-type.js';
import type { Expression } from './expression.js';
import type { SourceSpec } from './source.js';
import type { Udf, UserFunction } from './user-code.js';

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti' | 'cross';

/** What the user asked for, one node for each DataFrame. Analysis turns it into a logical plan. */
export type Query = Step & {
  /** Identifies the DataFrame, for `df.col(name)`. */
  readonly frame: number;
};

export type Step =
  /** With `stream`, the source has no end. */
  | { readonly kind: 'read'; readonly source: SourceSpec; readonly stream?: { readonly keepsMalformed: boolean } }
  /** The rows of a stream's batch, which are held only while it runs. */
  | { readonly kind: 'expired' }
  /** A function gives the rows once they are first needed. */
  | { readonly kind: 'rows'; readonly schema: readonly Field[]; readonly rows: Rows | (() => Promise<Rows>) }
  | { readonly kind: 'range'; readonly start: number; readonly step: number; readonly count: number }
  | { readonly kind: 'sql'; readonly statement: SqlStatement }
  | Unary<'select', { columns: readonly Expression[] }>
  | Unary<'withColumns', { columns: readonly (readonly [string, Expression])[] }>
  | Unary<'drop', { columns: readonly Expression[] }>
  | Unary<'rename', { from: string; to: string }>
  | Unary<'renameAll', { names: readonly string[] }>
  /** With no name, it only gives the input a frame of its own. */
  | Unary<'alias', { name?: string }>
  | Unary<'broadcast', unknown>
  | Unary<'filter', { condition: Expression }>
  /** `eachNumber` names a function to apply to every column of numbers, in place of `aggregates`. */
  | Unary<'aggregate', Grouping & { aggregates: readonly Expression[]; eachNumber?: string }>
  | Unary<'sort', { keys: readonly Expression[] }>
  | Unary<'limit', { count: number | null; offset: number }>
  | Unary<'distinct', { columns?: readonly Expression[]; withinWatermark?: boolean }>
  | Unary<'watermark', { column: string; delayMs: number; maxAheadMs: number }>
  | Unary<'repartition', { count?: number; keys: readonly Expression[] }>
  | Unary<'coalesce', { count: number }>
  | Unary<'fillNull', { values: readonly (readonly [string | null, Expression])[]; strict: boolean }>
  | Unary<'dropNull', { columns?: readonly Expression[]; keepWith: number | 'all' }>
  | Unary<'describe', { columns: readonly Expression[] }>
  | Unary<'mapPartitions', { code: UserFunction; schema: readonly Field[]; batchRows: number }>
  | Binary<'join', { type: JoinType; on: { names: readonly string[] } | { condition: Expression } }>
  | Binary<'union', { match: 'position' | 'name' | 'name-or-null' }>
  | Binary<'intersect' | 'except', { all: boolean }>;

/** SQL text, with what its names meant when it was given. Maps are keyed in lower case. */
export interface SqlStatement {
  readonly text: string;
  readonly parameters: ReadonlyMap<string, Expression>;
  readonly udfs: ReadonlyMap<string, Udf>;
  /** That of any `random()` in it. */
  readonly seed: number;
  /** The query whose plan an EXPLAIN gives. */
  readonly explained?: Query;
  /** The temporary views that it names. */
  readonly views: readonly Query[];
  table(name: readonly string[]): Query;
  files(format: string, paths: readonly string[]): Query;
}

export type Rows = readonly (readonly unknown[])[];

export interface Grouping {
  readonly keys: readonly Expression[];
  readonly sets?: 'rollup' | 'cube';
  readonly pivot?: { readonly column: Expression; readonly values?: readonly Expression[] };
}

type Unary<Kind, Rest> = { readonly kind: Kind; readonly input: Query } & Readonly<Rest>;
type Binary<Kind, Rest> = Kind extends string
  ? { readonly kind: Kind; readonly left: Query; readonly right: Query } & Readonly<Rest>
  : never;

export type QueryOf<Kind extends Step['kind']> = Extract<Query, { kind: Kind }>;

let frames = 0;

export function newFrame(): number {
  return ++frames;
}

export function newQuery<S extends Step>(step: S): S & Query {
  return { ...step, frame: newFrame() } as S & Query;
}

/** Rows whose columns are all text. Those of a function are fetched when they are first needed. */
export function textQuery(names: readonly string[], rows: Rows | (() => Promise<Rows>)): Query {
  return newQuery({ kind: 'rows', schema: names.map((name) => ({ name, type: STRING })), rows });
}

export function queryInputs(query: Query): Query[] {
  if ('input' in query) return [query.input];
  return 'left' in query ? [query.left, query.right] : [];
}
