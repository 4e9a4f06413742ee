import { BrasaError } from '../base/errors.js';
import { checkCount, checkOptionNames } from '../base/options.js';
import { parseType } from '../base/parse-type.js';
import type { Udf } from '../logical/user-code.js';
import { type Schema, schemaFields } from './arguments/schema.js';
import type { NextStep } from './arguments/steps.js';
import { Column, type ColumnLike, callColumn } from './column.js';
import type { JsType, TypeName, Untyped } from './types/type-names.js';

export interface UdfOptions<Returns extends TypeName = TypeName> {
  /** The type of the result. A value of another type is an error. */
  readonly returns: Returns;
  /** Call the function on null arguments too. By default such a row gives null. */
  readonly nulls?: boolean;
  /** Give `bigint` columns as `bigint`, not as `number`. */
  readonly bigints?: boolean;
  /** Its name in plans, errors and column names. Default: the function's own. */
  readonly name?: string;
}

export interface MapPartitionsOptions<S extends Schema = Schema> {
  /** The columns of the rows that the function gives. */
  readonly schema: S;
  /** The most rows in a batch. Default: 2048. */
  readonly batchSize?: number;
  /** Give `bigint` columns as `bigint`, not as `number`. */
  readonly bigints?: boolean;
}

/** Takes a batch of rows, and returns or yields any number of others. */
export type BatchMapper<In, Out> = (
  rows: In[],
  task: { readonly partition: number },
) => Iterable<Out> | AsyncIterable<Out> | Promise<Iterable<Out>>;

/** What may be returned for a value of type `T`. */
export type Returned<T> = T | null | undefined | (T extends number ? bigint : never);

const DEFAULT_BATCH_ROWS = 2048;
const udfs = new WeakMap<object, Udf>();

/**
 * Makes a column function of a JavaScript one, which runs on the workers, once for each row.
 * It may use imports and outer variables: they are copied when an action starts.
 *
 * ```ts
 * const initial = udf((name: string) => name.slice(0, 1), { returns: 'string' });
 * df.withColumn('initial', initial(col('name')));
 * ```
 */
export function udf<Args extends Untyped[], const Returns extends TypeName>(
  fn: (...args: Args) => Returned<JsType<Returns>>,
  options: UdfOptions<Returns>,
): (...columns: { [I in keyof Args]: ColumnLike }) => Column<JsType<Returns> | null> {
  if (typeof fn !== 'function' || typeof options?.returns !== 'string')
    throw new BrasaError('usage', "udf() takes a function and its result's type: udf(fn, { returns: 'string' }).");
  checkOptionNames(options, ['returns', 'nulls', 'bigints', 'name'], 'udf()');
  if (fn.constructor.name === 'AsyncFunction')
    throw new BrasaError('usage', 'udf() cannot take an async function. Use mapPartitions() for async work.');
  const { name = fn.name, nulls = false, bigints = false } = options;
  const title = name ? `The UDF "${name}"` : 'A UDF';
  const definition: Udf = {
    fn,
    title,
    name: name || 'udf',
    returns: parseType(options.returns),
    nulls,
    bigints,
    driverOnly,
  };
  const apply = (...columns: ColumnLike[]): Column => callColumn('udf', columns, { ...definition });
  udfs.set(apply, definition);
  return apply;
}

/** @internal */
export function definitionOf(value: object): Udf | undefined {
  return udfs.get(value);
}

/** @internal */
export function mapPartitionsStep(fn: unknown, options: MapPartitionsOptions): NextStep {
  if (typeof fn !== 'function' || options?.schema === undefined)
    throw new BrasaError(
      'usage',
      "mapPartitions() takes a function and its rows' schema: (fn, { schema: { a: 'int' } }).",
    );
  checkOptionNames(options, ['schema', 'batchSize', 'bigints'], 'mapPartitions()');
  const { schema, batchSize = DEFAULT_BATCH_ROWS, bigints = false } = options;
  return {
    kind: 'mapPartitions',
    code: { fn, title: 'The function of mapPartitions()', bigints, driverOnly },
    schema: schemaFields(schema),
    batchRows: checkCount(batchSize, 1, 'batchSize'),
  };
}

function driverOnly(value: object): string | undefined {
  if (value instanceof Column) return 'a column, where a value is needed';
  return udfs.has(value) ? 'a UDF, which takes columns and not values' : undefined;
}
