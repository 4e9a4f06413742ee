import { BrasaError, messageOf } from '../base/errors.js';
import { columnSql, scalarSql } from '../functions/render-scalar.js';
import { registerFunction } from '../kernel/js-function.js';
import { joinSql, sql } from '../kernel/sql.js';
import { printScalar, printScalars } from '../logical/print-scalar.js';
import type { OperatorDefinition } from './operator.js';
import { as } from './select.js';
import { loadFunction, shown } from './user-code.js';

/** The kernel calls the function on each chunk as it passes, so the other columns never leave it. */
export const udf: OperatorDefinition<'udf'> = {
  name: () => 'UdfMap',
  detail: ({ value, guards }) => `${printScalar(value)}${guards.length > 0 ? ` where ${printScalars(guards)}` : ''}`,
  async open({ input, column, value, guards }, task) {
    const rows = await task.open(input);
    const { code, nulls } = value;
    const { fn, threw } = await loadFunction(code, task.file());
    /** Those of the latest call of this chunk. */
    let latest: { args: unknown[]; returned: boolean; result?: unknown } | undefined;

    const explain = (error: unknown): BrasaError => {
      if (!latest) return new BrasaError('data', `${code.title} cannot be given its arguments. ${messageOf(error)}`);
      const given = `for the arguments (${latest.args.map(shown).join(', ')})`;
      if (!latest.returned) return threw(error, given);
      const { result } = latest;
      if (result instanceof Promise) result.catch(() => undefined);
      const why = result instanceof Promise ? 'It is a promise. Use mapPartitions() for async work.' : messageOf(error);
      return new BrasaError('user-code', `${code.title} returned a wrong value ${given}: ${why}`);
    };

    const registered = await registerFunction(task.kernel, {
      parameters: value.args.map((arg) => printScalar(arg)),
      returns: value.type,
      bigints: code.bigints,
      timeZone: code.timeZone,
      over(columns) {
        const call = { args: new Array<unknown>(columns.length), returned: false, result: undefined as unknown };
        latest = call;
        return (row) => {
          for (let i = 0; i < columns.length; i++) {
            call.args[i] = columns[i]?.[row];
            if (call.args[i] === null && !nulls) return null;
          }
          call.returned = false;
          call.result = fn(...call.args);
          call.returned = true;
          return call.result;
        };
      },
      failed: (error, calling) => {
        if (!calling) latest = undefined;
        task.fail(explain(error));
      },
    });
    task.defer(registered.release);

    const called = registered.call(value.args.map(scalarSql));
    const skips = guards.map((guard) => sql`WHEN ${scalarSql(guard)} IS NOT TRUE THEN NULL`);
    const result = skips.length > 0 ? sql`CASE ${joinSql(skips, sql` `)} ELSE ${called} END` : called;
    return sql`SELECT ${[...input.columns.map(columnSql), as(result, column)]} FROM (${rows})`;
  },
};
