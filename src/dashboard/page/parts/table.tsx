import type { ComponentChildren, VNode } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { formatCount } from '../format.js';
import { Status } from './basics.js';

const collator = new Intl.Collator('en', { numeric: true });

export interface Column<Row> {
  readonly name: string;
  readonly cell: (row: Row) => ComponentChildren;
  /** Without it the column cannot be sorted. */
  readonly value?: (row: Row) => number | string;
  readonly numeric?: boolean;
}

interface Props<Row> {
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly keyOf: (row: Row) => string | number;
  readonly classOf?: (row: Row) => string | undefined;
  readonly pageSize?: number;
}

export const STATUS_COLUMN: Column<{ readonly status: string }> = {
  name: 'Status',
  value: ({ status }) => status,
  cell: ({ status }) => <Status of={status} />,
};

export function numberColumn<Row>(
  name: string,
  value: (row: Row) => number,
  format: (value: number) => string = formatCount,
): Column<Row> {
  const cell = (row: Row): ComponentChildren => (value(row) === 0 ? <span class="faint">–</span> : format(value(row)));
  return { name, value, cell, numeric: true };
}

/** Sorts by any column, and draws a page of rows at a time however many there are. */
export function Table<Row>({ columns, rows, keyOf, classOf, pageSize = 25 }: Props<Row>): VNode {
  const [order, setOrder] = useState<{ column: number; sign: number }>();
  const [shown, setShown] = useState(pageSize);
  const sorted = useMemo(() => {
    const value = order && columns[order.column]?.value;
    return order && value ? rows.toSorted((a, b) => order.sign * compare(value(a), value(b))) : rows;
  }, [rows, order]);
  const sortBy = (column: number): void =>
    setOrder({ column, sign: order?.column === column ? -order.sign : columns[column]?.numeric ? -1 : 1 });
  return (
    <div class="table">
      <table>
        <thead>
          <tr>
            {columns.map(({ name, value, numeric }, index) => (
              <th
                key={index}
                class={numeric ? 'number' : undefined}
                aria-sort={order?.column === index ? (order.sign > 0 ? 'ascending' : 'descending') : undefined}
              >
                {value ? (
                  <button type="button" onClick={() => sortBy(index)}>
                    {name}
                  </button>
                ) : (
                  name
                )}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {sorted.slice(0, shown).map((row) => (
            <tr key={keyOf(row)} class={classOf?.(row)}>
              {columns.map(({ cell, numeric }, index) => (
                <td key={index} class={numeric ? 'number' : undefined}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > shown && (
        <button type="button" class="more" onClick={() => setShown(2 * shown)}>
          Show more ({formatCount(shown)} of {formatCount(rows.length)})
        </button>
      )}
    </div>
  );
}

function compare(a: number | string, b: number | string): number {
  return typeof a === 'number' && typeof b === 'number' ? a - b || 0 : collator.compare(String(a), String(b));
}
