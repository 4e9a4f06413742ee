import { identifier, type Sql, sql } from '../kernel/sql.js';

/** How the text of a one-task query names its inputs. */
export function inputName(index: number): string {
  return `input of the task ${index + 1}`;
}

export function withInputs(inputs: readonly Sql[], query: Sql): Sql {
  const tables = inputs.map((input, index) => sql`${identifier(inputName(index))} AS (${input})`);
  return tables.length > 0 ? sql`WITH ${tables} ${query}` : query;
}

export function printOneTask(reason: string | undefined): { name: string; detail: string } {
  if (reason === undefined) return { name: 'Values', detail: 'of the query' };
  return { name: 'OneTask', detail: `(a query with ${reason} is not distributed)` };
}
