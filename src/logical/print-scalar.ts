import { typeName } from '../base/data-type.js';
import type { Attribute, Scalar, SortKey, Template } from '../functions/scalar.js';
import type { Definition, JoinNode } from './plan.js';

const INFIX: Record<string, string> = {
  and: 'and',
  or: 'or',
  eq: '=',
  neq: '!=',
  lt: '<',
  lte: '<=',
  gt: '>',
  gte: '>=',
  eqNullSafe: '<=>',
  add: '+',
  sub: '-',
  mul: '*',
  div: '/',
  mod: '%',
};

/** An expression as plans show it to people. */
export function printScalar(scalar: Scalar, nested = false): string {
  if (scalar.kind === 'reference') return scalar.name;
  if (scalar.kind === 'literal')
    return scalar.type.kind === 'string' && scalar.value !== null ? `'${scalar.value}'` : String(scalar.value);
  const infix = scalar.kind === 'call' && scalar.args.length === 2 ? INFIX[scalar.name] : undefined;
  const args = scalar.args.map((arg) => printScalar(arg, infix !== undefined || scalar.verbatim));
  if (infix) return nested ? `(${args.join(` ${infix} `)})` : args.join(` ${infix} `);
  if (scalar.name === 'cast') return `cast(${args[0]} as ${typeName(scalar.type)})`;
  const applied = scalar.verbatim ? printTemplate(scalar.template, args) : `${scalar.name}(${args.join(', ')})`;
  if (scalar.kind !== 'window' || !scalar.over) return applied;
  const { partitionBy, orderBy, frame } = scalar.over;
  const clauses = [
    partitionBy.length > 0 && `by ${printScalars(partitionBy)}`,
    orderBy.length > 0 && `order ${printSortKeys(orderBy)}`,
    frame && ('clause' in frame ? frame.clause : `${frame.unit} ${frame.start ?? 'start'}..${frame.end ?? 'end'}`),
  ];
  return `${applied} over (${clauses.filter(Boolean).join(' ')})`;
}

function printTemplate(template: Template, args: readonly string[]): string {
  return template
    .map((piece) => (typeof piece === 'number' ? args[piece] : piece.replace(/"(\w+)"\(/g, '$1(')))
    .join('');
}

export function printScalars(scalars: readonly Scalar[]): string {
  return scalars.map((scalar) => printScalar(scalar)).join(', ');
}

export function printSortKeys(keys: readonly SortKey[]): string {
  return keys.map(({ value, descending }) => `${printScalar(value)}${descending ? ' desc' : ''}`).join(', ');
}

export function printColumns(columns: readonly Attribute[], definitions: readonly Definition[] = []): string {
  const computed = definitions.map(({ column, value }) => `${printScalar(value)} as ${column.name}`);
  return `[${[...columns.map(({ name }) => name), ...computed].join(', ')}]`;
}

export function printJoin({ type, keys, conditions }: Pick<JoinNode, 'type' | 'keys' | 'conditions'>): string {
  const pairs = keys.map(
    (key) => `${printScalar(key.left, true)} ${key.nullSafe ? '<=>' : '='} ${printScalar(key.right, true)}`,
  );
  const all = [...pairs, ...conditions.map((condition) => printScalar(condition, true))];
  return all.length > 0 ? `${type} on ${all.join(' and ')}` : type === 'inner' ? 'cross' : type;
}
