import type { CallOptions, Scalar } from '../../functions/scalar.js';
import type { AnalysisHost } from '../../logical/analysis/host.js';
import type { Match } from '../../logical/analysis/scope.js';
import type { Source } from '../parser/source.js';
import type { Syntax } from '../parser/syntax.js';
import type { Fragment } from './fragment.js';
import type { Typing } from './typing.js';

/**
 * Sees each node first, outermost first, and may bind it: a subquery, a parameter, a registered function or a grouping
 * key. `bind` lowers a part of the node in the usual way. Sibling nodes are bound concurrently.
 */
export type SyntaxHook = (node: Syntax, bind: (part: Syntax) => Promise<Scalar>) => Promise<Scalar | undefined>;

/** What lowering needs from the place where the expression stands. */
export interface BindingContext {
  readonly source: Source;
  readonly host: AnalysisHost;
  /** Each `random()` adds its position in the text to this. */
  readonly seed: number;
  readonly hook?: SyntaxHook;
  findColumn(name: string): Match | undefined;
  requireColumn(name: string): Match;
  apply(name: string, args: readonly Scalar[], options?: CallOptions): Scalar;
}

export interface Lowering extends BindingContext {
  readonly typing: Typing;
  /** The parameters of the lambdas around the node, outermost first. */
  readonly variables: readonly string[];
  lower(node: Syntax): Promise<Fragment>;
  lowerAll(nodes: readonly Syntax[]): Promise<Fragment[]>;
  withVariables(variables: readonly string[]): Lowering;
  refuse(node: Syntax, message: string): never;
}
