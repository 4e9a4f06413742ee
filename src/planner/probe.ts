import { BINARY, type DataType } from '../base/data-type.js';
import { aggregate } from '../functions/aggregate/build-aggregate.js';
import { call } from '../functions/build-scalar.js';
import { type CodeTag, code } from '../functions/code.js';
import type { Aggregate, Attribute, Scalar, SortKey } from '../functions/scalar.js';
import { text } from '../kernel/sql.js';
import { type Definition, newAttribute, valuesOf } from '../logical/plan.js';
import { type Flow, pipe, planStage } from './flow.js';
import type { PlannerHost } from './planning.js';

/** Runs a flow that gives a few rows, for the planner to decide by. A stage that is only explained gives none. */
export async function probe<Row extends unknown[]>(flow: Flow, label: string, host: PlannerHost): Promise<Row[]> {
  const { tasks } = await host.run(planStage(flow, { kind: 'probe', label }));
  return tasks.flatMap((task) => (task.receipt ?? []) as Row[]);
}

/** Bytes that compare as the keys do, so that the driver can hold and order keys of any type. */
export function sortKeyBytes(keys: readonly SortKey[]): Scalar {
  const pairs = keys.map(({ value, descending, nullsFirst }) => [
    value,
    text(`${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`),
  ]);
  const args = valuesOf(keys);
  // The text at the end keeps the kernel from giving a short key as a number.
  return call('sortKey', BINARY, { total: true, args })`create_sort_key(${pairs}, '', 'ASC NULLS FIRST')`;
}

/** Adds a column. */
export function withValue(flow: Flow, name: string, value: Scalar): { flow: Flow; column: Attribute } {
  const column = newAttribute(name, value.type);
  const keep = flow.operator.columns;
  return { flow: pipe(flow, { kind: 'project', keep, add: [{ column, value }], columns: [...keep, column] }), column };
}

export function without(flow: Flow, columns: readonly Attribute[]): Flow {
  const keep = flow.operator.columns.filter((column) => !columns.includes(column));
  return pipe(flow, { kind: 'project', keep, add: [], columns: keep });
}

export function measure(name: string, type: DataType): CodeTag<Definition<Aggregate>> {
  return (strings, ...parts) => ({
    column: newAttribute(name, type),
    value: aggregate(name, type, code(strings, ...parts)),
  });
}
