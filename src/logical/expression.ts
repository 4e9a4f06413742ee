import type { CallOptions, Frame, Literal } from '../functions/scalar.js';

/** An expression as the user built it: names are not resolved, and there are no types yet. */
export type Expression =
  /** `frame` ties the name to one DataFrame, as `df.col(name)` does. */
  | { readonly kind: 'column'; readonly name: string; readonly frame?: number }
  /** Every column, or every column of an alias or a struct. */
  | { readonly kind: 'star'; readonly qualifier?: string }
  | Literal
  /** A function of the registry in `functions/`. `options` holds what is not a column: a type, a pattern, a flag. */
  | {
      readonly kind: 'call';
      readonly name: string;
      readonly args: readonly Expression[];
      readonly options?: CallOptions;
    }
  | { readonly kind: 'alias'; readonly input: Expression; readonly name: string }
  | { readonly kind: 'order'; readonly input: Expression; readonly descending: boolean; readonly nullsFirst: boolean }
  | { readonly kind: 'over'; readonly input: Expression; readonly window: WindowDefinition }
  | SqlText;

/** An expression in the kernel's SQL, as `expr()` takes it. `seed` is that of any `random()` in it. */
export interface SqlText {
  readonly kind: 'sql';
  readonly text: string;
  readonly seed: number;
}

export interface WindowDefinition {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly Expression[];
  readonly frame?: Frame;
}
