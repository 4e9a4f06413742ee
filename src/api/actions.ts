import { must } from '../base/errors.js';
import { checkCount } from '../base/options.js';
import { columnsOf } from '../catalog/tables.js';
import { collect } from '../driver/collect.js';
import type { Engine } from '../driver/engine.js';
import { printText } from '../driver/print/output.js';
import { schemaTree } from '../driver/print/schema-tree.js';
import { type ShowOptions, show } from '../driver/print/show.js';
import { toObjects } from '../driver/row-objects.js';
import { newQuery, type Query } from '../logical/query.js';
import { checkOptions } from './arguments/check.js';
import type { SchemaField } from './arguments/schema.js';
import { count } from './functions/aggregates.js';
import type { Derived } from './types/row-types.js';
import { DataFrameWriter } from './writer.js';

export interface CollectOptions<Big extends boolean = boolean> {
  /** Gives `bigint` columns as `bigint`. Otherwise they are numbers, and one beyond 2^53 is an error. */
  readonly bigints?: Big;
}

/** A row type does not tell an `int` from a `bigint`, so with the option any number may be either. */
type Collected<Row, Big> = true extends Big
  ? Derived<Row, { [Name in keyof Row]: Row[Name] | (number extends Row[Name] ? bigint : never) }>
  : Row;

/** The half of a DataFrame that runs it. */
export abstract class Actions<Row> {
  // Private, so that logging a frame shows no connection and no credentials.
  readonly #engine: Engine;
  readonly #query: Query;

  /** @internal */
  constructor(engine: Engine, query: Query) {
    this.#engine = engine;
    this.#query = query;
  }

  /** @internal */
  get engine(): Engine {
    return this.#engine;
  }

  /** @internal */
  get query(): Query {
    return this.#query;
  }

  /** Writes the rows out: `await df.write.csv(path)`. */
  get write(): DataFrameWriter {
    return new DataFrameWriter(this.#engine, this.#query);
  }

  /** Every row, as objects. For more than fits in memory, use `rows`. */
  collect<Big extends boolean = false>(options: CollectOptions<Big> = {}): Promise<Collected<Row, Big>[]> {
    return this.#collect(this.#query, options, 'collect');
  }

  /** Every row in turn, with few in memory at once: `for await (const row of df.rows())`. */
  async *rows<Big extends boolean = false>(
    options: CollectOptions<Big> = {},
  ): AsyncGenerator<Collected<Row, Big>, void> {
    for await (const { schema, rows } of this.#engine.batches(this.#query, checkOptions(options, 'rows', ['bigints'])))
      yield* toObjects<Collected<Row, Big>>(schema, rows);
  }

  /** The first `n` rows. */
  async take<Big extends boolean = false>(
    n: number,
    options: CollectOptions<Big> = {},
  ): Promise<Collected<Row, Big>[]> {
    const count = checkCount(n, 0, 'The number of rows to take');
    return this.#collect(newQuery({ kind: 'limit', input: this.#query, count, offset: 0 }), options, 'take');
  }

  /** The first row, or `undefined` if there is none. */
  async first<Big extends boolean = false>(
    options: CollectOptions<Big> = {},
  ): Promise<Collected<Row, Big> | undefined> {
    return (await this.take(1, options))[0];
  }

  /** The same as `first`. */
  head(): Promise<Row | undefined>;
  /** The same as `take`. */
  head(n: number): Promise<Row[]>;
  head(n?: number): Promise<unknown> {
    return n === undefined ? this.first() : this.take(n);
  }

  /** The number of rows. */
  count(): Promise<number> {
    return this.#count(this.#query);
  }

  /** Whether there are no rows. */
  async isEmpty(): Promise<boolean> {
    return (await this.#count(newQuery({ kind: 'limit', input: this.#query, count: 1, offset: 0 }))) === 0;
  }

  /** The columns' names. */
  async columns(): Promise<string[]> {
    return (await this.#engine.schema(this.#query, 'names')).map((field) => field.name);
  }

  /** The columns' names and types, such as `{ name: 'price', type: 'decimal(8,2)' }`. */
  async schema(): Promise<SchemaField[]> {
    return columnsOf(await this.#engine.schema(this.#query, 'types'));
  }

  /** Prints the columns and their types as a tree. */
  async printSchema(): Promise<void> {
    await printText(schemaTree(await this.#engine.schema(this.#query, 'types')), this.#engine.settings.format);
  }

  /** Prints the plan, and returns it. */
  async explain(): Promise<string> {
    const text = await this.#engine.explain(this.#query);
    await printText(text, this.#engine.settings.format);
    return text;
  }

  /** Prints the first `n` rows, or all for `Infinity`, in the context's format. A bare second value is `truncate`. */
  async show(n = 20, options: ShowOptions | boolean | number = {}): Promise<void> {
    const style = typeof options === 'object' ? checkOptions(options, 'show') : { truncate: options };
    await show(this.#engine, this.#query, n, style);
  }

  async #count(input: Query): Promise<number> {
    const query = newQuery({ kind: 'aggregate', input, keys: [], aggregates: [count().as('n').expression] });
    return must((await this.#collect<{ n: number }>(query, {}, 'count'))[0], 'a count').n;
  }

  async #collect<Result>(query: Query, options: CollectOptions, method: string): Promise<Result[]> {
    return collect(this.#engine, query, checkOptions(options, method, ['bigints']), method);
  }
}
