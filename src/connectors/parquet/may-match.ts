import { isFloating } from '../../base/data-type.js';
import type { Reference, Scalar } from '../../functions/scalar.js';
import { literalBound, type Statistics } from './statistics.js';

export interface GroupStatistics {
  readonly rows: number;
  statistics(column: Reference): Statistics | undefined;
}

const SWAPPED: Readonly<Record<string, string>> = { lt: 'gt', lte: 'gte', gt: 'lt', gte: 'lte', eq: 'eq', neq: 'neq' };
const NEGATED: Readonly<Record<string, string>> = {
  lt: 'gte',
  lte: 'gt',
  gt: 'lte',
  gte: 'lt',
  eq: 'neq',
  neq: 'eq',
  and: 'or',
  or: 'and',
  isNull: 'isNotNull',
  isNotNull: 'isNull',
};

/** False only if the condition, or with `negated` its opposite, is true of no row in the group. */
export function mayMatch(condition: Scalar, group: GroupStatistics, negated = false): boolean {
  if (condition.kind !== 'call') return true;
  const { args } = condition;
  const [first, second] = args;
  if (!first) return true;
  if (condition.name === 'not') return mayMatch(first, group, !negated);
  const name = negated ? NEGATED[condition.name] : condition.name;
  switch (name) {
    case 'and':
      return args.every((arg) => mayMatch(arg, group, negated));
    case 'or':
      return args.some((arg) => mayMatch(arg, group, negated));
    case 'isNull':
    case 'isNotNull': {
      const nulls = first.kind === 'reference' ? group.statistics(first)?.nulls : undefined;
      return nulls !== (name === 'isNull' ? 0 : group.rows);
    }
    case 'isIn':
      return args.slice(1).some((item) => mayCompare(first, 'eq', item, group));
    default: {
      const swapped = name && SWAPPED[name];
      if (!name || !swapped || !second) return true;
      return mayCompare(first, name, second, group) && mayCompare(second, swapped, first, group);
    }
  }
}

function mayCompare(column: Scalar, operator: string, other: Scalar, group: GroupStatistics): boolean {
  if (column.kind !== 'reference' || other.kind !== 'literal') return true;
  const statistics = group.statistics(column);
  if (statistics?.nulls === group.rows) return false;
  const value = literalBound(other);
  if (!statistics?.bounds || value === undefined) return true;
  const { min, max } = statistics.bounds;
  if ((typeof min === 'string') !== (typeof value === 'string')) return true;
  // Writers leave NaN out of the bounds, and it is greater than every number.
  const mayHoldNaN = isFloating(column.type);
  switch (operator) {
    case 'eq':
      return min <= value && value <= max;
    case 'lt':
      return min < value;
    case 'lte':
      return min <= value;
    case 'gt':
      return mayHoldNaN || max > value;
    case 'gte':
      return mayHoldNaN || max >= value;
    default:
      return mayHoldNaN || min < value || max > value;
  }
}
