import { BrasaError } from '../base/errors.js';
import type { Expression } from '../logical/expression.js';
import type { Grouping } from '../logical/query.js';
import { someColumns } from './arguments/check.js';
import { type LiteralValue, literalExpression } from './arguments/literal.js';
import type { Column } from './column.js';
import type { DataFrame } from './data-frame.js';
import { count } from './functions/aggregates.js';
import type { ColumnArg, ColumnName, ColumnsArg, Extended, Selected, Selection } from './types/row-types.js';
import type { Arithmetic, Untyped } from './types/type-names.js';

type Shortcut = 'sum' | 'avg' | 'min' | 'max';

/** The keys, and a column such as `sum(price)` for each argument. With none, the names are known only at run time. */
type Summarised<
  Row,
  Keys,
  Fn extends Shortcut,
  Args extends readonly unknown[],
  Inputs = Selected<Row, Args>,
> = Args extends readonly []
  ? Untyped
  : Extended<
      Keys,
      {
        [Name in keyof Inputs as string extends Name ? string : `${Fn}(${Name & string})`]:
          | (Fn extends 'min' | 'max' ? Inputs[Name] : Arithmetic<Inputs[Name]>)
          | null;
      }
    >;

/** The rows of a DataFrame in groups. Each result has the columns of `Keys`, then the aggregates. */
export class GroupedData<Row = Untyped, Keys = Untyped> {
  readonly #input: DataFrame;
  readonly #grouping: Grouping;

  /** @internal */
  constructor(input: DataFrame, grouping: Grouping) {
    this.#input = input;
    this.#grouping = grouping;
  }

  /** One row for each group: `agg(sum('n').as('total'))`, or `agg((c) => ({ total: sum(c.n) }))`. */
  agg<const Args extends readonly Selection<Row>[]>(
    ...aggregates: Args
  ): DataFrame<Extended<Keys, Selected<Row, Args>>> {
    return this.#aggregate(someColumns(aggregates, 'agg'));
  }

  /** The number of rows in each group, as `count`. */
  count(): DataFrame<Extended<Keys, { count: number }>> {
    return this.#aggregate([count().as('count').expression]);
  }

  /** The sum of each column, as `sum(name)`. Here and in `avg`, `min` and `max`, no columns means all numbers. */
  sum<const Args extends readonly ColumnsArg<Row>[]>(...columns: Args): DataFrame<Summarised<Row, Keys, 'sum', Args>> {
    return this.#each('sum', columns);
  }

  /** The mean of each column, as `avg(name)`. */
  avg<const Args extends readonly ColumnsArg<Row>[]>(...columns: Args): DataFrame<Summarised<Row, Keys, 'avg', Args>> {
    return this.#each('avg', columns);
  }

  /** The same as `avg`. */
  mean<const Args extends readonly ColumnsArg<Row>[]>(...columns: Args): DataFrame<Summarised<Row, Keys, 'avg', Args>> {
    return this.#each('avg', columns);
  }

  /** The smallest value of each column, as `min(name)`. */
  min<const Args extends readonly ColumnsArg<Row>[]>(...columns: Args): DataFrame<Summarised<Row, Keys, 'min', Args>> {
    return this.#each('min', columns);
  }

  /** The largest value of each column, as `max(name)`. */
  max<const Args extends readonly ColumnsArg<Row>[]>(...columns: Args): DataFrame<Summarised<Row, Keys, 'max', Args>> {
    return this.#each('max', columns);
  }

  /** Gives each value of a column its own columns of aggregates. Unless listed, the values cost a pass to find. */
  pivot(column: ColumnArg<Row, ColumnName<Row> | Column>, values?: readonly LiteralValue[]): GroupedData<Row> {
    const [pivoted, ...more] = someColumns([column], 'pivot');
    if (this.#grouping.sets || this.#grouping.pivot)
      throw new BrasaError('usage', 'pivot() comes once, straight after groupBy().');
    if (!pivoted || more.length > 0 || !(values === undefined || Array.isArray(values)))
      throw new BrasaError('usage', "pivot() takes one column and perhaps its values: pivot('year', [2023, 2024]).");
    const pivot = { column: pivoted, ...(values && { values: values.map(literalExpression) }) };
    return new GroupedData(this.#input, { ...this.#grouping, pivot });
  }

  #each(name: Shortcut, columns: readonly unknown[]): DataFrame {
    if (columns.length === 0) return this.#aggregate([], name);
    return this.#aggregate(someColumns(columns, name).map((column) => ({ kind: 'call', name, args: [column] })));
  }

  #aggregate(aggregates: readonly Expression[], eachNumber?: Shortcut): DataFrame {
    return this.#input.next({ kind: 'aggregate', ...this.#grouping, aggregates, eachNumber });
  }
}
