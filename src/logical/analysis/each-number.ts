import { isNumeric } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import type { Expression } from '../expression.js';
import type { QueryOf } from '../query.js';
import type { Scope } from './scope.js';

/** Spells out `groupBy().sum()` and its like. As in Spark, a key that is a number is aggregated too. */
export function spellOutEachNumber(scope: Scope, query: QueryOf<'aggregate'>): QueryOf<'aggregate'> {
  const fn = query.eachNumber;
  if (!fn) return query;
  const aggregates = scope.columns
    .filter(({ attribute }) => isNumeric(attribute.type))
    .map(({ name, qualifier }): Expression => {
      const path = [qualifier, name]
        .filter((part) => part !== undefined)
        .map(quoted)
        .join('.');
      return { kind: 'call', name: fn, args: [{ kind: 'column', name: path }] };
    });
  if (aggregates.length > 0) return { ...query, aggregates };
  throw new BrasaError('analysis', `${fn}() found no column of numbers. Name the columns to use: ${fn}('price').`);
}

function quoted(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}
