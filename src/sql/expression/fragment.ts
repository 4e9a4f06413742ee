import { type Code, code } from '../../functions/code.js';
import type { Literal, Scalar } from '../../functions/scalar.js';
import { sql } from '../../kernel/sql.js';
import type { Syntax } from '../parser/syntax.js';
import { isZoned, ZONED } from './zoned.js';

/**
 * Kernel SQL for a node, not yet typed. A `Scalar` is cast to one of our types, which would change what the SQL around
 * it means (a bare literal, JSON, a 128-bit sum), so fragments are joined as text and typed only where they must be.
 */
export interface Fragment extends Code {
  readonly node: Syntax;
  /** Its own SQL never raises an error. The scalars in it answer for themselves. */
  readonly total: boolean;
  /** Set where the fragment is one scalar and nothing more. */
  readonly scalar?: Scalar;
}

export const COLLATE = sql` COLLATE `;

export function fragment(node: Syntax, { pieces }: Code, total = false): Fragment {
  return { node, pieces, total };
}

export function whole(node: Syntax, scalar: Scalar): Fragment {
  const { pieces } = isZoned(scalar) ? code`CAST(${scalar} AS ${ZONED})` : { pieces: [scalar] };
  return { node, pieces, total: true, scalar };
}

/** A constant keeps the form in which it was written, since a bare one takes its type from what is beside it. */
export function written(node: Syntax, { pieces }: Code, scalar: Literal | undefined): Fragment {
  return { node, pieces, total: true, scalar };
}

export function isConstant({ pieces }: Code): boolean {
  return pieces.every((piece) => typeof piece === 'string');
}

export function isCollated({ pieces }: Code): boolean {
  return pieces.includes(COLLATE);
}

export function allTotal(fragments: readonly Fragment[]): boolean {
  return fragments.every(({ total }) => total);
}
