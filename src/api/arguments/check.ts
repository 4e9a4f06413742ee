import { BrasaError } from '../../base/errors.js';
import { checkOptionNames } from '../../base/options.js';
import { isPlainObject } from '../../base/plain-object.js';
import type { Expression } from '../../logical/expression.js';
import { Column, type ColumnLike, toExpression } from '../column.js';
import type { Untyped } from '../types/type-names.js';

/** What a callback receives: any property is the column of that name, in the given frame if there is one. */
export function columnsByName(frame?: number): Untyped {
  const get = (_: object, name: string | symbol): Column | undefined =>
    typeof name === 'string' ? new Column({ kind: 'column', name, ...(frame !== undefined && { frame }) }) : undefined;
  return new Proxy({}, { get });
}

/** The argument, or what it returns if it is a callback. */
export function called(argument: unknown): unknown {
  return typeof argument === 'function' ? argument(columnsByName()) : argument;
}

/** Flattens names, columns, arrays, objects of named columns, and callbacks that give those. */
export function columnList(args: readonly unknown[], method: string): Expression[] {
  return args.map(called).flatMap((argument) => {
    if (!isPlainObject(argument)) return [argument].flat().map((column) => toExpression(column as ColumnLike));
    return namedColumns(argument, method).map(([name, input]): Expression => ({ kind: 'alias', name, input }));
  });
}

/** `columnList`, for a method that needs at least one. */
export function someColumns(args: readonly unknown[], method: string): Expression[] {
  const columns = columnList(args, method);
  if (columns.length > 0) return columns;
  throw new BrasaError('usage', `${method}() needs at least one column.`);
}

export function namedColumns(columns: unknown, method: string): [string, Expression][] {
  if (!isPlainObject(columns))
    throw new BrasaError('usage', `${method}() takes an object of columns by name, such as { total: col('a') }.`);
  return Object.entries(columns).map(([name, column]) => [name, oneColumn(column, `"${name}" in ${method}()`)]);
}

/** Where a string could be a name, text or SQL, only a column is taken. */
export function oneColumn(column: unknown, what: string): Expression {
  if (column instanceof Column) return column.expression;
  const advice =
    typeof column === 'boolean'
      ? "JavaScript's operators do not work on columns: write a.gt(1).and(b.eq(2)), or lit(true) for a constant."
      : "Use col('name') for a column, sum('name') for an aggregate, lit(value) for a constant, or expr('...') for SQL.";
  const given = column === undefined || column === null ? column : `of type ${typeof column}`;
  throw new BrasaError('usage', `${what} must be a column, but it is ${given}.\n${advice}`);
}

export function checkName(name: unknown, method: string): string {
  if (typeof name === 'string') return name;
  throw new BrasaError('usage', `${method}() takes a name as text, but got ${typeof name}.`);
}

/** Without `known`, whatever reads the options checks their names. */
export function checkOptions<T extends object>(options: T, method: string, known?: readonly string[]): T {
  if (!isPlainObject(options))
    throw new BrasaError('usage', `The options of ${method}() must be an object, not ${String(options)}.`);
  if (known) checkOptionNames(options, known, `${method}()`);
  return options;
}

/** Never shows what it was given instead, which may be a URL with a password. */
export function mysqlOptions<T extends object>(options: T, owner: string): T {
  if (typeof options === 'object' && options !== null) return options;
  throw new BrasaError('usage', `${owner} takes one object, such as { url, table }.`);
}
