import { join } from 'node:path';
import { BrasaError, messageOf } from '../base/errors.js';
import { columnSql } from '../functions/render-scalar.js';
import { rowConverter } from '../kernel/from-js.js';
import { identifier, sql } from '../kernel/sql.js';
import { byRow, TempTable } from '../kernel/temp-table.js';
import { uniqueColumns } from '../logical/plan.js';
import { printColumns } from '../logical/print-scalar.js';
import { blockColumns, countBlockRows, readBlocks, writeBlock } from './block-format.js';
import type { OpenTask, OperatorDefinition, OperatorOf } from './operator.js';
import { as, selectList } from './select.js';
import { type LoadedFunction, loadFunction, shown } from './user-code.js';

type Row = Record<string, unknown>;
type MapBatches = OperatorOf<'mapBatches'>;

let tables = 0;

/** The kernel cannot wait for a promise. So the input goes to a file, and the results to a table that can spill. */
export const mapBatches: OperatorDefinition<'mapBatches'> = {
  name: () => 'UdfMap',
  detail: ({ given, columns }) => `batches of ${printColumns(given)} to ${printColumns(columns)}`,
  async open(operator, task) {
    const { input, code, columns } = operator;
    const { session, scratchDir } = task.environment;
    const table = `mapped_${++tables}`;
    const path = join(scratchDir, `${table}.parquet`);
    const query = sql`SELECT ${blockColumns(input.columns)} FROM (${await task.open(input)})`;
    await task.profiled(() => writeBlock(session, query, path));
    const loaded = await loadFunction(code, task.file());

    const writer = await TempTable.create(session, table, columns, byRow);
    const convert = rowConverter(columns, code.timeZone);
    try {
      for await (const batch of readBatches(operator, path, task)) {
        await mapBatch(loaded, batch, task.environment.partition, (row) => {
          try {
            writer.add(convert(valuesOf(row, operator)));
          } catch (error) {
            if (error instanceof BrasaError && error.code !== 'data') throw error;
            throw new BrasaError('user-code', `${code.title} returned a wrong row, ${shown(row)}: ${messageOf(error)}`);
          }
        });
      }
      await session.guard(async () => writer.flush());
    } finally {
      writer.close();
    }
    return sql`SELECT ${columns.map((column, i) => as(sql`mapped.c${i}`, column))} FROM ${identifier(table)} AS mapped`;
  },
};

async function* readBatches(operator: MapBatches, path: string, task: OpenTask): AsyncGenerator<Row[]> {
  const { given, batchRows, code } = operator;
  // A connection cannot stream rows and take others at once.
  const session = await task.kernel.connect(task.environment.signal);
  try {
    const rows = await countBlockRows(session, [{ path }]);
    const from = uniqueColumns(given).map((column) => ({ column, from: column }));
    const query = sql`SELECT ${selectList(given.map(columnSql))} FROM (${readBlocks([{ path, rows }], from)})`;
    const names = given.map(({ name }) => name);
    let batch: Row[] = [];
    let read = 0;
    for await (const chunk of session.batches(query, { names, bigints: code.bigints })) {
      read += chunk.length;
      for (const values of chunk) {
        if (batch.push(Object.fromEntries(names.map((name, i) => [name, values[i]]))) < batchRows) continue;
        yield batch;
        batch = [];
      }
    }
    if (read !== rows) throw new BrasaError('internal', `Only ${read} of a task's ${rows} rows could be read back.`);
    if (batch.length > 0) yield batch;
  } finally {
    session.close();
  }
}

async function mapBatch(
  loaded: LoadedFunction,
  batch: Row[],
  partition: number,
  take: (row: unknown) => void,
): Promise<void> {
  const [first, count] = [batch[0], batch.length];
  try {
    const rows = Object(await loaded.fn(batch, { partition }));
    if (Symbol.asyncIterator in rows) for await (const row of rows) take(row);
    else if (Symbol.iterator in rows) for (const row of rows) take(row instanceof Promise ? await row : row);
    else
      throw new BrasaError('user-code', 'The function of mapPartitions() must return an array of rows, or yield them.');
  } catch (error) {
    throw error instanceof BrasaError
      ? error
      : loaded.threw(error, `for a batch of ${count} rows, from ${shown(first)}`);
  }
}

function valuesOf(row: unknown, { columns }: MapBatches): unknown[] {
  if (typeof row !== 'object' || row === null || Array.isArray(row)) throw new Error('A row is an object.');
  for (const key of Object.keys(row))
    if (!columns.some(({ name }) => name === key)) throw new Error(`The schema has no column "${key}".`);
  return columns.map(({ name }) => (Object.hasOwn(row, name) ? (row as Row)[name] : null));
}
