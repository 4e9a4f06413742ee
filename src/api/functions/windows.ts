import { type Column, callColumn, type Operand } from '../column.js';
import type { Untyped } from '../types/type-names.js';
import { type ColumnOf, call, type NullOptions, nullOptions } from './call.js';
import { lit } from './columns.js';

/** The row's place in its window: 1, 2, 3, 4. */
export function rowNumber(): Column<number> {
  return call('rowNumber');
}

/** The rank, with a gap after a tie: 1, 2, 2, 4. */
export function rank(): Column<number> {
  return call('rank');
}

/** The rank, with no gaps: 1, 2, 2, 3. */
export function denseRank(): Column<number> {
  return call('denseRank');
}

/** The rank on a scale from 0 to 1. */
export function percentRank(): Column<number> {
  return call('percentRank');
}

/** The share of the window's rows that come before this one or tie with it. */
export function cumeDist(): Column<number> {
  return call('cumeDist');
}

/** Which of `groups` runs of nearly equal size the row is in, from 1. */
export function ntile(groups: number): Column<number> {
  return call('ntile', groups);
}

/** The value `offset` rows earlier, or `fallback` where there is no such row. */
export function lag<T = Untyped>(column: ColumnOf<T>, offset = 1, fallback: Operand = null): Column<T | null> {
  return call('lag', column, offset, lit(fallback));
}

/** The value `offset` rows later, or `fallback` where there is no such row. */
export function lead<T = Untyped>(column: ColumnOf<T>, offset = 1, fallback: Operand = null): Column<T | null> {
  return call('lead', column, offset, lit(fallback));
}

/** The value in the frame's row number `position`, from 1. */
export function nthValue<T = Untyped>(
  column: ColumnOf<T>,
  position: number,
  options: NullOptions | boolean = {},
): Column<T | null> {
  return callColumn('nthValue', [column, lit(position)], nullOptions(options, 'nthValue'));
}
