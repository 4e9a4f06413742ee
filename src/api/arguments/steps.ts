import { BrasaError } from '../../base/errors.js';
import { checkChoice, checkCount } from '../../base/options.js';
import { isPlainObject } from '../../base/plain-object.js';
import type { Expression } from '../../logical/expression.js';
import { newQuery, type Query, type Step } from '../../logical/query.js';
import { Column } from '../column.js';
import { checkName, checkOptions, columnList, columnsByName, oneColumn, someColumns } from './check.js';
import { joinType } from './join-kind.js';
import { literalExpression } from './literal.js';

// The steps whose arguments come in several forms.

type WithoutInput<S> = S extends { input: Query } ? Omit<S, 'input'> : never;

/** A step that follows one frame. */
export type NextStep = WithoutInput<Step>;

export function joinStep(left: Query, right: Query, on: unknown, kind: unknown): Step {
  const type = joinType(kind);
  if (typeof on === 'function') {
    // Each side gets a frame of its own, so that the two can be told apart even in a self-join.
    const [l, r] = [newQuery({ kind: 'alias', input: left }), newQuery({ kind: 'alias', input: right })];
    const condition = allOf([on(columnsByName(l.frame), columnsByName(r.frame))].flat());
    return { kind: 'join', left: l, right: r, type, on: { condition } };
  }
  const parts = [on].flat();
  if (on === undefined || parts.length === 0)
    throw new BrasaError('usage', 'join() needs column names or a condition. To pair all rows, use crossJoin().');
  const byName = parts.every((part) => typeof part === 'string');
  return { kind: 'join', left, right, type, on: byName ? { names: parts } : { condition: allOf(parts) } };
}

function allOf(conditions: readonly unknown[]): Expression {
  const [first, ...rest] = conditions.map((condition) => new Column(oneColumn(condition, 'A join condition')));
  return oneColumn(first && rest.reduce((all, condition) => all.and(condition), first), 'A join condition');
}

export function repartitionStep(args: readonly unknown[]): NextStep {
  const [first, ...rest] = args;
  if (typeof first !== 'number') return { kind: 'repartition', keys: someColumns(args, 'repartition') };
  const count = checkCount(first, 1, 'The number of partitions');
  return { kind: 'repartition', count, keys: columnList(rest, 'repartition') };
}

export function fillNullStep(value: unknown, subset: unknown): NextStep {
  const filler = (given: unknown): Expression => {
    if (given !== null && given !== undefined) return literalExpression(given);
    throw new BrasaError('usage', `fillNull() needs a value to put in place of null, but got ${given}.`);
  };
  if (isPlainObject(value)) {
    if (subset !== undefined) throw new BrasaError('usage', 'fillNull() takes values by name or a subset, not both.');
    return { kind: 'fillNull', strict: true, values: Object.entries(value).map(([name, v]) => [name, filler(v)]) };
  }
  const names =
    subset === undefined
      ? [null]
      : columnList([subset], 'fillNull').map((column) =>
          checkName(column.kind === 'column' ? column.name : column, 'fillNull'),
        );
  return { kind: 'fillNull', strict: false, values: names.map((name) => [name, filler(value)]) };
}

export function dropNullStep(options: { how?: string; thresh?: number; subset?: unknown }): NextStep {
  const { how = 'any', thresh, subset } = checkOptions(options, 'dropNull', ['how', 'thresh', 'subset']);
  const least = checkChoice(how, ['any', 'all'], 'The option "how"') === 'any' ? 'all' : 1;
  return {
    kind: 'dropNull',
    keepWith: thresh === undefined ? least : checkCount(thresh, 0, 'The option "thresh"'),
    ...(subset !== undefined && { columns: columnList([subset], 'dropNull') }),
  };
}
