import { type Attribute, reference, type Scalar } from '../../functions/scalar.js';
import { sql } from '../../kernel/sql.js';

export const ZONED = sql`TIMESTAMP WITH TIME ZONE`;

/**
 * The values and columns that the kernel alone would type as `ZONED`. Plans have one kind of timestamp, so this is kept
 * beside them. It matters since `AT TIME ZONE` shifts the two kinds in opposite directions.
 */
const zoned = new WeakSet<Scalar | Attribute>();

export function isZoned(value: Scalar | Attribute | undefined): boolean {
  return value !== undefined && zoned.has(value);
}

export function zonedIf<T extends Scalar | Attribute>(condition: boolean, value: T): T {
  if (condition && value.type.kind === 'timestamp') zoned.add(value);
  return value;
}

/** A column as a value of the same kind of timestamp. */
export function columnValue(column: Attribute): Scalar {
  return zonedIf(isZoned(column), reference(column));
}
