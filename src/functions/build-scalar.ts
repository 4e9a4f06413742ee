import { BOOLEAN, type DataType } from '../base/data-type.js';
import { type Sql, sql, templatePieces } from '../kernel/sql.js';
import type { Call, Literal, Scalar, Template } from './scalar.js';

/** What may stand in a hole: an argument, a list of them (joined by commas), or fixed SQL. */
export type Hole = Scalar | readonly Scalar[] | Sql | number;

export type Tag<T> = (strings: TemplateStringsArray, ...holes: Hole[]) => T;

/** Splits a template literal into a template and its arguments. An argument used twice is listed once. */
export function fill(
  strings: TemplateStringsArray,
  holes: readonly Hole[],
  known: readonly Scalar[] = [],
): { template: Template; args: Scalar[] } {
  const args = [...known];
  const indexes = new Map(args.map((arg, index) => [arg, index]));
  const template: (Sql | number)[] = [];
  const place = (arg: Scalar): void => {
    if (!indexes.has(arg)) indexes.set(arg, args.push(arg) - 1);
    template.push(indexes.get(arg) as number);
  };
  templatePieces(strings).forEach((piece, index) => {
    template.push(piece);
    const hole = holes[index];
    if (hole === undefined) return;
    if (typeof hole === 'string' || typeof hole === 'number') template.push(sql`${hole}`);
    else if ('kind' in hole) place(hole);
    else {
      hole.forEach((arg, position) => {
        if (position > 0) template.push(sql`, `);
        place(arg);
      });
    }
  });
  return { template, args };
}

/**
 * Builds a call from its SQL: call('upper', STRING)`upper(${value})`. The result is cast to `type` when rendered.
 * Give `args` where their order or number matters, as it does for the names that the optimiser knows.
 */
export function call(
  name: string,
  type: DataType,
  options: { total?: boolean; args?: readonly Scalar[] } = {},
): Tag<Call> {
  return (strings, ...holes) => ({
    kind: 'call',
    name,
    type,
    ...fill(strings, holes, options.args),
    ...(options.total && { total: true }),
  });
}

export function literal(value: Literal['value'], type: DataType): Literal {
  return { kind: 'literal', type, value };
}

export function conjunction(conditions: readonly Scalar[]): Scalar {
  if (conditions.length === 0) return literal(true, BOOLEAN);
  return conditions.reduce((a, b) => call('and', BOOLEAN, { total: true, args: [a, b] })`${a} AND ${b}`);
}

export function conjunctsOf(condition: Scalar): Scalar[] {
  return condition.kind === 'call' && condition.name === 'and' ? condition.args.flatMap(conjunctsOf) : [condition];
}

/** Balanced, since the kernel limits how deep an expression may be. */
export function disjunction(conditions: readonly Scalar[]): Scalar {
  if (conditions.length <= 1) return conditions[0] ?? literal(false, BOOLEAN);
  const half = Math.ceil(conditions.length / 2);
  const [a, b] = [disjunction(conditions.slice(0, half)), disjunction(conditions.slice(half))];
  return call('or', BOOLEAN, { total: true, args: [a, b] })`${a} OR ${b}`;
}

export function disjunctsOf(condition: Scalar): Scalar[] {
  return condition.kind === 'call' && condition.name === 'or' ? condition.args.flatMap(disjunctsOf) : [condition];
}
