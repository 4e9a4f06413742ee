import { type DataType, DOUBLE, INT } from '../../base/data-type.js';
import { NOTHING, type Sql, sql } from '../../kernel/sql.js';
import { type Code, code, toTemplate } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import type { Scalar, WindowCall } from '../scalar.js';
import { anything, type Binding, constant, define, type Family, int } from '../signature.js';

function windowCall(type: DataType, body: Code, f: Binding): WindowCall {
  return { kind: 'window', name: f.name, type, ...toTemplate(body) };
}

function ranking(kernelName: Sql, type: DataType): FunctionDefinition {
  return define([], (_, f) => windowCall(type, code`${kernelName}()`, f));
}

function positive(value: Scalar, what: string, f: Binding): number {
  const count = Number(constant(value, what, f));
  return count > 0 ? count : f.refuse(`${what} must be 1 or more.`);
}

function nulls(f: Binding): Sql {
  return f.options.ignoreNulls ? sql` IGNORE NULLS` : NOTHING;
}

function neighbour(kernelName: Sql): FunctionDefinition {
  return define([anything, int, anything], ([value, offset, fallback], f) => {
    const rows = Number(constant(offset, 'the offset', f));
    return windowCall(value.type, code`${kernelName}(${value}, ${rows}, ${f.cast(fallback, value.type)})`, f);
  });
}

export const windows: Family = {
  rowNumber: ranking(sql`row_number`, INT),
  rank: ranking(sql`rank`, INT),
  denseRank: ranking(sql`dense_rank`, INT),
  percentRank: ranking(sql`percent_rank`, DOUBLE),
  cumeDist: ranking(sql`cume_dist`, DOUBLE),
  ntile: define([int], ([n], f) => windowCall(INT, code`ntile(${positive(n, 'the number of groups', f)})`, f)),
  lag: neighbour(sql`lag`),
  lead: neighbour(sql`lead`),
  nthValue: define([anything, int], ([value, n], f) =>
    windowCall(value.type, code`nth_value(${value}, ${positive(n, 'the position', f)}${nulls(f)})`, f),
  ),
};
