import { BrasaError } from '../base/errors.js';
import type { Frame } from '../functions/scalar.js';
import type { WindowDefinition } from '../logical/expression.js';
import { type ColumnLike, toExpression } from './column.js';

type Columns = (ColumnLike | readonly ColumnLike[])[];

/** Which rows a window function sees, and in what order. Start one from `Window`. */
export class WindowSpec {
  /** @internal */
  readonly definition: WindowDefinition;

  /** @internal */
  constructor(definition: WindowDefinition) {
    this.definition = definition;
  }

  /** Rows that agree on these columns share a window. */
  partitionBy(...columns: Columns): WindowSpec {
    return new WindowSpec({ ...this.definition, partitionBy: columns.flat().map(toExpression) });
  }

  /** Orders the window. Unless a frame is given, an aggregate then runs from the first row to this row's last tie. */
  orderBy(...columns: Columns): WindowSpec {
    return new WindowSpec({ ...this.definition, orderBy: columns.flat().map(toExpression) });
  }

  /** A frame counted in rows from the current one: `rowsBetween(-2, 0)` is this row and the two before. */
  rowsBetween(start: number, end: number): WindowSpec {
    return new WindowSpec({ ...this.definition, frame: frame('rows', start, end) });
  }

  /** A frame of the rows whose ordering value is within these distances of the current one. */
  rangeBetween(start: number, end: number): WindowSpec {
    return new WindowSpec({ ...this.definition, frame: frame('range', start, end) });
  }
}

function frame(unit: Frame['unit'], start: number, end: number): Frame {
  const from = start <= Number.MIN_SAFE_INTEGER ? null : start;
  const to = end >= Number.MAX_SAFE_INTEGER ? null : end;
  const isBound = (offset: number | null): boolean =>
    offset === null || (unit === 'rows' ? Number.isSafeInteger(offset) : Number.isFinite(offset));
  if (start <= end && isBound(from) && isBound(to)) return { unit, start: from, end: to };
  throw new BrasaError(
    'usage',
    `${unit}Between(${start}, ${end}) is not a frame. Give two ${unit === 'rows' ? 'whole ' : ''}numbers, the smaller ` +
      'first, or Window.unboundedPreceding, Window.currentRow and Window.unboundedFollowing.',
  );
}

const EVERY_ROW = new WindowSpec({ partitionBy: [], orderBy: [] });

/** Starts a window: `rank().over(Window.partitionBy('day').orderBy(col('total').desc()))`. */
export const Window = {
  /** As a frame's start: the partition's first row. */
  unboundedPreceding: Number.NEGATIVE_INFINITY,
  /** As a frame's end: the partition's last row. */
  unboundedFollowing: Number.POSITIVE_INFINITY,
  /** As a frame's start or end: this row. */
  currentRow: 0,
  /** Rows that agree on these columns share a window. */
  partitionBy: (...columns: Columns): WindowSpec => EVERY_ROW.partitionBy(...columns),
  /** One window of all rows, in this order. */
  orderBy: (...columns: Columns): WindowSpec => EVERY_ROW.orderBy(...columns),
  /** A frame counted in rows. */
  rowsBetween: (start: number, end: number): WindowSpec => EVERY_ROW.rowsBetween(start, end),
  /** A frame measured in the ordering value. */
  rangeBetween: (start: number, end: number): WindowSpec => EVERY_ROW.rangeBetween(start, end),
} as const;
