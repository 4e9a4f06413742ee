import type { CallOptions, Scalar } from './scalar.js';

export interface BindContext {
  /** The function's name, for errors. */
  readonly name: string;
  readonly options: CallOptions;
  /** The name of each argument: its alias, its column's name, or its text. */
  readonly argNames: readonly string[];
  /** An IANA name. */
  readonly timeZone: string;
  /** When the query began, the same for every task. */
  readonly nowMs: number;
  /** A bigint that differs from row to row, and is the same when a task runs again. Randomness is built on it. */
  readonly rowId: () => Scalar;
}

/** Checks and coerces the arguments, and gives the SQL that means what Spark's function means. */
export type FunctionDefinition = (args: readonly Scalar[], context: BindContext) => Scalar;
