import { isInteger } from '../../base/data-type.js';
import type { Scalar } from '../../functions/scalar.js';
import type { SourceColumn } from './source-column.js';

const OPERATORS: Record<string, string> = { eq: '=', neq: '<>', lt: '<', lte: '<=', gt: '>', gte: '>=' };

/**
 * A condition in MySQL's dialect that keeps at least the rows that `filter` keeps, if there is one. The engine
 * applies the filter again, so more rows do no harm; for the same reason a negation is never sent.
 */
export function pushFilter(filter: Scalar, columns: readonly SourceColumn[]): string | undefined {
  if (filter.kind !== 'call') return undefined;
  const { name, args } = filter;
  if (name === 'and' || name === 'or') {
    const sides = args.map((side) => pushFilter(side, columns)).filter((side) => side !== undefined);
    const usable = name === 'and' ? sides.length > 0 : sides.length === args.length;
    return usable ? `(${sides.join(name === 'and' ? ' AND ' : ' OR ')})` : undefined;
  }

  const named = args.map((arg) => columnOf(arg, columns));
  const [column, ...others] = named.filter((found) => found !== undefined);
  if (!column || others.length > 0) return undefined;
  if (name === 'isNotNull') return `${column.select} IS NOT NULL`;
  // A zero date is null only once it is read.
  if (name === 'isNull')
    return ['date', 'timestamp'].includes(column.type.kind) ? undefined : `${column.select} IS NULL`;

  // Collations take more texts for equal than Brasa does, and put them in another order.
  const equality = name === 'eq' || name === 'isIn';
  if (column.compares === 'none' || (column.compares === 'equality' && !equality)) return undefined;
  const [first, ...rest] = args.map((arg, i) => named[i]?.select ?? constant(arg));
  if (first === undefined || rest.length === 0 || rest.includes(undefined)) return undefined;
  if (name === 'isIn') return `${first} IN (${rest.join(', ')})`;
  return Object.hasOwn(OPERATORS, name) ? `${first} ${OPERATORS[name]} ${rest[0]}` : undefined;
}

function columnOf(scalar: Scalar, columns: readonly SourceColumn[]): SourceColumn | undefined {
  if (scalar.kind === 'reference') return columns.find(({ name }) => name === scalar.name);
  if (scalar.kind !== 'call' || scalar.name !== 'cast' || scalar.type.kind !== 'bigint') return undefined;
  const [widened] = scalar.args;
  return widened && isInteger(widened.type) ? columnOf(widened, columns) : undefined;
}

/** Only what reads the same in every SQL mode and character set, and so needs no escaping. */
function constant(scalar: Scalar): string | undefined {
  if (scalar.kind !== 'literal' || scalar.value === null) return undefined;
  const { type } = scalar;
  const value = String(scalar.value);
  if (isInteger(type) || type.kind === 'decimal') return /^-?\d*\.?\d+$/.test(value) ? value : undefined;
  if (type.kind === 'date' || type.kind === 'timestamp')
    return /^[1-9]\d{3}-\d\d-\d\d( [\d:.]+)?$/.test(value) ? `'${value}'` : undefined;
  return type.kind === 'string' && /^[\w .,:/#+-]+$/.test(value) ? `'${value}'` : undefined;
}
