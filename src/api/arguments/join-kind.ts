import { BrasaError } from '../../base/errors.js';
import type { JoinType } from '../../logical/query.js';
import type { Derived, Merged, Nullable } from '../types/row-types.js';

const KINDS = {
  inner: 'inner',
  cross: 'cross',
  left: 'left',
  leftouter: 'left',
  left_outer: 'left',
  right: 'right',
  rightouter: 'right',
  right_outer: 'right',
  full: 'full',
  outer: 'full',
  fullouter: 'full',
  full_outer: 'full',
  semi: 'semi',
  leftsemi: 'semi',
  left_semi: 'semi',
  anti: 'anti',
  leftanti: 'anti',
  left_anti: 'anti',
} as const;

/** `inner`, `left`, `right`, `full`, `semi`, `anti` or `cross`, or one of Spark's other spellings of them. */
export type JoinKind = keyof typeof KINDS;

/** Both sides, once the join has added its nulls. A key is not padded: it comes from a side that has the row. */
type Sides<Left, Right, Kind, Keys extends PropertyKey> = Kind extends 'left'
  ? Merged<Left, Nullable<Omit<Right, Keys>>>
  : Kind extends 'right'
    ? Merged<Nullable<Omit<Left, Keys>>, Right>
    : Kind extends 'full'
      ? Merged<
          Nullable<Omit<Left, Keys>> & Pick<Left, Keys & keyof Left>,
          Nullable<Omit<Right, Keys>> & Pick<Right, Keys & keyof Right>
        >
      : Merged<Left, Omit<Right, Keys>>;

/** The row of a join. `Keys` are the names that it is on, if it is on names. */
export type Joined<Left, Right, Kind extends JoinKind, Keys extends PropertyKey = never> = (typeof KINDS)[Kind] extends
  | 'semi'
  | 'anti'
  ? Left
  : Derived<Left | Right, Sides<Left, Right, (typeof KINDS)[Kind], Keys>>;

/** @internal */
export function joinType(kind: unknown): JoinType {
  const spelling = String(kind).toLowerCase();
  if (Object.hasOwn(KINDS, spelling)) return KINDS[spelling as JoinKind];
  const kinds = [...new Set(Object.values(KINDS))].join(', ');
  const given = typeof kind === 'string' ? `"${kind}"` : `A value of type ${typeof kind}`;
  throw new BrasaError('usage', `${given} is not a kind of join. Choose one of ${kinds}.`);
}
