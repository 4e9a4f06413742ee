import { type Duration, parseDuration } from '../base/duration.js';
import { BrasaError } from '../base/errors.js';
import { checkCount } from '../base/options.js';
import { newQuery, type Query, type Step } from '../logical/query.js';
import { streamReads } from '../streaming/inputs.js';
import { Actions } from './actions.js';
import {
  called,
  checkName,
  checkOptions,
  columnList,
  namedColumns,
  oneColumn,
  someColumns,
} from './arguments/check.js';
import type { Joined, JoinKind } from './arguments/join-kind.js';
import type { LiteralValue } from './arguments/literal.js';
import type { RowOfSchema, Schema } from './arguments/schema.js';
import { dropNullStep, fillNullStep, joinStep, type NextStep, repartitionStep } from './arguments/steps.js';
import { Column, toExpression } from './column.js';
import { expr, lit } from './functions/columns.js';
import { explode } from './functions/generators.js';
import { createMap } from './functions/maps.js';
import { rand } from './functions/maths.js';
import { GroupedData } from './grouped.js';
import { DataStreamWriter } from './stream-writer.js';
import type {
  ColumnArg,
  ColumnName,
  Columns,
  ColumnsArg,
  Derived,
  Extended,
  Filled,
  Merged,
  NamedColumns,
  Nullable,
  Renamed,
  Selected,
  Selection,
  United,
  ValueIn,
  ValuesOf,
  Without,
} from './types/row-types.js';
import type { Untyped } from './types/type-names.js';
import { type BatchMapper, type MapPartitionsOptions, mapPartitionsStep, type Returned } from './udf.js';

type Filler = Exclude<LiteralValue, null>;

type Conditions = Column | readonly Column[];

export interface DropNullOptions<Row = Untyped> {
  /** Drop a row if `any` of its values is null, which is the default, or only if `all` are. */
  readonly how?: 'any' | 'all';
  /** Keep the rows with at least this many values. It overrides `how`. */
  readonly thresh?: number;
  /** The columns to look at. Default: all. */
  readonly subset?: ColumnsArg<Row>;
}

/**
 * A table, and how to compute it. Each method returns a new frame at once; nothing runs until an action is awaited.
 *
 * Where `Row` is known, names are checked by the compiler, and a callback receives typed columns:
 * `df.filter((c) => c.price.gt(5))`. A bare `DataFrame` is any frame, and its names are checked before a task starts.
 */
export class DataFrame<in out Row = Untyped> extends Actions<Row> {
  /** This frame's column, told apart from another frame's of the same name. */
  col<Name extends ColumnName<Row>>(name: Name): Column<Name extends keyof Row ? Row[Name] : Untyped, Name> {
    const column = toExpression(checkName(name, 'col'));
    if (column.kind === 'column') return new Column({ ...column, frame: this.query.frame });
    throw new BrasaError('usage', `col() takes one column. For all of a frame's, use alias('a') and select('a.*').`);
  }

  /** Names the frame, so that `'name.column'` reaches its columns after a join. */
  alias(name: string): DataFrame<Row> {
    return this.next({ kind: 'alias', name: checkName(name, 'alias') });
  }

  /** Keeps or computes columns: `select('a', col('b').as('c'))`, or `select((c) => ({ twice: c.a.mul(2) }))`. */
  select<const Args extends readonly Selection<Row>[]>(...columns: Args): DataFrame<Selected<Row, Args>> {
    return this.next({ kind: 'select', columns: someColumns(columns, 'select') });
  }

  /** `select`, with each column in SQL: `selectExpr('a', 'a * 2 AS twice')`. */
  selectExpr(...expressions: (string | readonly string[])[]): DataFrame {
    const columns = expressions.flat().map((text) => (text === '*' ? text : expr(text)));
    return this.next({ kind: 'select', columns: someColumns(columns, 'selectExpr') });
  }

  /** Adds a column, or replaces the one of that name. */
  withColumn<Name extends string, C extends Column>(
    name: Name,
    column: ColumnArg<Row, C>,
  ): DataFrame<Extended<Row, Record<Name, ValueIn<C>>>> {
    const value = oneColumn(called(column), `"${checkName(name, 'withColumn')}" in withColumn()`);
    return this.next({ kind: 'withColumns', columns: [[name, value]] });
  }

  /** Runs `fn` on the workers, over batches of rows. It may be async, and give any number of rows of `schema`. */
  mapPartitions<const S extends Schema>(
    fn: BatchMapper<Row, NoInfer<{ [Name in keyof RowOfSchema<S>]?: Returned<RowOfSchema<S>[Name]> }>>,
    options: MapPartitionsOptions<S>,
  ): DataFrame<RowOfSchema<S>> {
    return this.next(mapPartitionsStep(fn, options));
  }

  /** Adds or replaces several columns, each computed from the frame as it was. */
  withColumns<Added extends NamedColumns>(columns: ColumnArg<Row, Added>): DataFrame<Extended<Row, ValuesOf<Added>>> {
    return this.next({ kind: 'withColumns', columns: namedColumns(called(columns), 'withColumns') });
  }

  /** Renames a column. As in Spark, a name that matches nothing is passed over. */
  withColumnRenamed<From extends ColumnName<Row>, To extends string>(
    from: From,
    to: To,
  ): DataFrame<Renamed<Row, Record<From, To>>> {
    const method = 'withColumnRenamed';
    return this.next({ kind: 'rename', from: checkName(from, method), to: checkName(to, method) });
  }

  /** Renames several columns, one after another: `withColumnsRenamed({ old: 'new' })`. */
  withColumnsRenamed<const Names extends Readonly<Record<string, string>>>(
    names: Names,
  ): DataFrame<Renamed<Row, Names>> {
    const pairs = Object.entries(checkOptions(names, 'withColumnsRenamed'));
    return pairs.reduce((frame, [from, to]) => frame.withColumnRenamed(from, to), this as DataFrame);
  }

  /** Renames every column, by position. */
  toDF<const Name extends string>(
    ...names: (Name | readonly Name[])[]
  ): DataFrame<Derived<Row, Record<Name, Untyped>>> {
    return this.next({ kind: 'renameAll', names: names.flat().map((name) => checkName(name, 'toDF')) });
  }

  /** Removes columns. As in Spark, a name that matches nothing is passed over. */
  drop<const Args extends readonly ColumnsArg<Row>[]>(...columns: Args): DataFrame<Without<Row, Selected<Row, Args>>> {
    return this.next({ kind: 'drop', columns: columnList(columns, 'drop') });
  }

  /** Keeps the rows where the condition is true. A string is SQL. */
  filter(condition: ColumnArg<Row> | string): DataFrame<Row> {
    const column = typeof condition === 'string' ? expr(condition) : called(condition);
    return this.next({ kind: 'filter', condition: oneColumn(column, "A filter's condition") });
  }

  /** The same as `filter`. */
  where(condition: ColumnArg<Row> | string): DataFrame<Row> {
    return this.filter(condition);
  }

  /** Joins on columns that both frames have. Each appears once, first. A null key matches nothing. */
  join<Other, Key extends ColumnName<Row> & ColumnName<Other>, Kind extends JoinKind = 'inner'>(
    other: DataFrame<Other>,
    on: Key | readonly Key[],
    kind?: Kind,
  ): DataFrame<Joined<Row, Other, Kind, Key>>;
  /** Joins on a condition, such as `(l, r) => l.id.eq(r.owner)`, and keeps the columns of both frames. */
  join<Other, Kind extends JoinKind = 'inner'>(
    other: DataFrame<Other>,
    on: Conditions | ((left: Columns<Row>, right: Columns<Other>) => Conditions),
    kind?: Kind,
  ): DataFrame<Joined<Row, Other, Kind>>;
  join(other: DataFrame, on: unknown, kind: JoinKind = 'inner'): DataFrame {
    return this.#frame(joinStep(this.query, queryOf(other, 'join'), on, kind));
  }

  /** Pairs each row with each row of the other frame. */
  crossJoin<Other>(other: DataFrame<Other>): DataFrame<Joined<Row, Other, 'cross'>> {
    return this.#frame(joinStep(this.query, queryOf(other, 'crossJoin'), lit(true), 'cross'));
  }

  /** Groups the rows that agree on these columns. Nulls form a group too. */
  groupBy<const Args extends readonly Selection<Row>[]>(...keys: Args): GroupedData<Row, Selected<Row, Args>> {
    return new GroupedData(this as DataFrame, { keys: columnList(keys, 'groupBy') });
  }

  /** `groupBy`, with subtotals for each leading part of the keys, and a grand total. */
  rollup<const Args extends readonly Selection<Row>[]>(...keys: Args): GroupedData<Row, Nullable<Selected<Row, Args>>> {
    return new GroupedData(this as DataFrame, { keys: someColumns(keys, 'rollup'), sets: 'rollup' });
  }

  /** `groupBy`, with subtotals for every combination of the keys. */
  cube<const Args extends readonly Selection<Row>[]>(...keys: Args): GroupedData<Row, Nullable<Selected<Row, Args>>> {
    return new GroupedData(this as DataFrame, { keys: someColumns(keys, 'cube'), sets: 'cube' });
  }

  /** Aggregates the whole frame into one row. */
  agg<const Args extends readonly Selection<Row>[]>(...aggregates: Args): DataFrame<Selected<Row, Args>> {
    return this.next({ kind: 'aggregate', keys: [], aggregates: someColumns(aggregates, 'agg') });
  }

  /** The reverse of `pivot`: a row for each of `values`, with the `ids`, that column's name and its value. */
  unpivot(
    ids: ColumnName<Row> | readonly ColumnName<Row>[],
    values: readonly ColumnName<Row>[],
    variableName: string,
    valueName: string,
  ): DataFrame {
    const names = (given: unknown): string[] => [given].flat().map((name) => checkName(name, 'unpivot'));
    const entries = names(values).flatMap((name) => [lit(name), name]);
    if (entries.length === 0) throw new BrasaError('usage', 'unpivot() needs at least one column of values.');
    const long = (this as DataFrame).select(names(ids), explode(createMap(...entries)));
    return long.toDF(names(ids), variableName, valueName);
  }

  /** Sorts the whole frame: upwards with nulls first, unless a column says `desc()`. */
  orderBy(...keys: ColumnsArg<Row>[]): DataFrame<Row> {
    if (keys.some((key) => typeof key === 'object' && key !== null && 'ascending' in key))
      throw new BrasaError('usage', 'orderBy() has no option "ascending". Write col(\'name\').desc().');
    return this.next({ kind: 'sort', keys: someColumns(keys, 'orderBy') });
  }

  /** The same as `orderBy`. */
  sort(...keys: ColumnsArg<Row>[]): DataFrame<Row> {
    return this.orderBy(...keys);
  }

  /** Keeps the first `n` rows. */
  limit(n: number): DataFrame<Row> {
    return this.next({ kind: 'limit', count: checkCount(n, 0, 'The limit'), offset: 0 });
  }

  /** Skips the first `n` rows. */
  offset(n: number): DataFrame<Row> {
    return this.next({ kind: 'limit', count: null, offset: checkCount(n, 0, 'The offset') });
  }

  /** The rows of both frames, duplicates included. Columns are matched by position. */
  union<Other>(other: DataFrame<Other>): DataFrame<United<Row, Other>> {
    return this.#frame({ kind: 'union', ...this.#and(other, 'union'), match: 'position' });
  }

  /** `union`, with columns matched by name. With `allowMissingColumns`, one that a frame lacks is null there. */
  unionByName<Other>(
    other: DataFrame<Other>,
    options: { readonly allowMissingColumns?: boolean } = {},
  ): DataFrame<Merged<Row, Other, null>> {
    checkOptions(options, 'unionByName', ['allowMissingColumns']);
    const match = options.allowMissingColumns ? 'name-or-null' : 'name';
    return this.#frame({ kind: 'union', ...this.#and(other, 'unionByName'), match });
  }

  /** The distinct rows that are in both frames. */
  intersect(other: DataFrame): DataFrame<Row> {
    return this.#frame({ kind: 'intersect', ...this.#and(other, 'intersect'), all: false });
  }

  /** The rows that are in both frames, each as often as in the frame that has fewer of it. */
  intersectAll(other: DataFrame): DataFrame<Row> {
    return this.#frame({ kind: 'intersect', ...this.#and(other, 'intersectAll'), all: true });
  }

  /** The distinct rows that are not in the other frame. PySpark calls it `subtract`. */
  except(other: DataFrame): DataFrame<Row> {
    return this.#frame({ kind: 'except', ...this.#and(other, 'except'), all: false });
  }

  /** Removes one row for each equal row of the other frame. */
  exceptAll(other: DataFrame): DataFrame<Row> {
    return this.#frame({ kind: 'except', ...this.#and(other, 'exceptAll'), all: true });
  }

  /** Keeps one of each set of equal rows. */
  distinct(): DataFrame<Row> {
    return this.next({ kind: 'distinct' });
  }

  /** Keeps one row, any one, of those that agree on these columns. With none, it is `distinct`. */
  dropDuplicates(...columns: ColumnsArg<Row>[]): DataFrame<Row> {
    if (columns.length === 0) return this.distinct();
    return this.next({ kind: 'distinct', columns: someColumns(columns, 'dropDuplicates') });
  }

  /** `dropDuplicates` for a stream whose copies differ in time. A key is forgotten a watermark's delay after its row. */
  dropDuplicatesWithinWatermark(...columns: ColumnsArg<Row>[]): DataFrame<Row> {
    const keys = columns.length > 0 ? someColumns(columns, 'dropDuplicatesWithinWatermark') : undefined;
    return this.next({ kind: 'distinct', columns: keys, withinWatermark: true });
  }

  /**
   * Says how late a stream's rows may come: the watermark trails the latest time in `column` by `delay`.
   * A row dated more than `maxAhead` past the clock, by default an hour, does not move it.
   */
  withWatermark(
    column: ColumnName<Row>,
    delay: Duration,
    options: { readonly maxAhead?: Duration } = {},
  ): DataFrame<Row> {
    checkOptions(options, 'withWatermark', ['maxAhead']);
    return this.next({
      kind: 'watermark',
      column: checkName(column, 'withWatermark'),
      delayMs: parseDuration(delay, 0, "The watermark's delay"),
      maxAheadMs: parseDuration(options.maxAhead ?? '1 hour', 0, 'maxAhead'),
    });
  }

  /** Whether the frame reads a stream. */
  get isStreaming(): boolean {
    return streamReads(this.query).length > 0;
  }

  /** Starts a stream: `await df.writeStream.console()`. */
  get writeStream(): DataStreamWriter<Row> {
    return new DataStreamWriter(this.engine, this.query, (query) => new DataFrame(this.engine, query));
  }

  /** Keeps each row with this probability. The same seed keeps the same rows. */
  sample(fraction: number, seed?: number): DataFrame<Row> {
    if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1))
      throw new BrasaError('usage', `sample() takes a fraction from 0 to 1, then perhaps a seed, but got ${fraction}.`);
    return this.filter(rand(seed).lt(fraction));
  }

  /** Spreads the rows over `count` partitions: evenly, or so that rows which agree on `keys` are together. */
  repartition(count: number, ...keys: ColumnsArg<Row>[]): DataFrame<Row>;
  /** Brings the rows that agree on `keys` into the same partition. */
  repartition(...keys: ColumnsArg<Row>[]): DataFrame<Row>;
  repartition(...args: unknown[]): DataFrame<Row> {
    return this.next(repartitionStep(args));
  }

  /** Merges partitions until there are at most `count`. `coalesce(1)` before a write gives one file. */
  coalesce(count: number): DataFrame<Row> {
    return this.next({ kind: 'coalesce', count: checkCount(count, 1, 'The number of partitions') });
  }

  /** Replaces null and NaN in each column whose type suits the value, or in those of `subset`. */
  fillNull(value: Filler, subset?: ColumnsArg<Row>): DataFrame<Row>;
  /** Replaces null and NaN with a value for each column: `fillNull({ price: 0, name: '?' })`. */
  fillNull<Name extends ColumnName<Row>>(values: Readonly<Record<Name, Filler>>): DataFrame<Filled<Row, Name>>;
  fillNull(value: unknown, subset?: unknown): DataFrame {
    return this.next(fillNullStep(value, subset));
  }

  /** Removes the rows that hold a null or a NaN. */
  dropNull(options: DropNullOptions<Row> = {}): DataFrame<Row> {
    return this.next(dropNullStep(options));
  }

  /** The count, mean, standard deviation, minimum and maximum of these columns, or of all numbers and text. */
  describe(...columns: ColumnsArg<Row>[]): DataFrame {
    return this.next({ kind: 'describe', columns: columnList(columns, 'describe') });
  }

  /** Calls `change` with this frame, so that a step of your own fits in a chain. */
  transform<Result, Args extends unknown[]>(change: (frame: this, ...args: Args) => Result, ...args: Args): Result {
    return change(this, ...args);
  }

  /** Names this frame for `ctx.sql`, until the context closes. */
  createOrReplaceTempView(name: string): void {
    this.engine.sql.setView(name, this.query);
  }

  /** The same, but it is an error if there is a view of that name. */
  createTempView(name: string): void {
    if (this.engine.sql.hasView(String(name)))
      throw new BrasaError('usage', `There is a view "${name}" already. Use createOrReplaceTempView().`);
    this.createOrReplaceTempView(name);
  }

  /** Keeps the rows on the workers once an action has computed them, for later actions on this frame or its heirs. */
  cache(): this {
    this.engine.cache(this.query);
    return this;
  }

  /** The same as `cache`. */
  persist(): this {
    return this.cache();
  }

  /** Frees what `cache` kept. The frame can still be used. */
  unpersist(): this {
    this.engine.unpersist(this.query);
    return this;
  }

  /** @internal */
  next(step: NextStep): DataFrame {
    return this.#frame({ ...step, input: this.query });
  }

  #frame(step: Step): DataFrame {
    return new DataFrame(this.engine, newQuery(step));
  }

  #and(other: unknown, method: string): { left: Query; right: Query } {
    return { left: this.query, right: queryOf(other, method) };
  }
}

/** Asks that a join send this frame whole to every task, whatever its size. */
export function broadcast<Row>(frame: DataFrame<Row>): DataFrame<Row> {
  queryOf(frame, 'broadcast');
  return frame.next({ kind: 'broadcast' });
}

function queryOf(frame: unknown, method: string): Query {
  if (frame instanceof DataFrame) return frame.query;
  throw new BrasaError('usage', `${method}() takes a DataFrame. To make one of an array, use ctx.fromRows().`);
}
