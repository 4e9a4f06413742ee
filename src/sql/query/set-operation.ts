import { type DataType, sameName, sameType } from '../../base/data-type.js';
import { toCall } from '../../functions/build-scalar.js';
import { kernelCast } from '../../functions/code.js';
import { type Attribute, reference, type Scalar } from '../../functions/scalar.js';
import { resultTypes } from '../../kernel/result-types.js';
import { castSql, sql } from '../../kernel/sql.js';
import { distinctRows } from '../../logical/analysis/distinct.js';
import { freshScope, type Scope } from '../../logical/analysis/scope.js';
import { intersectOrExcept, union } from '../../logical/analysis/set-operations.js';
import { isZoned, zonedIf } from '../expression/zoned.js';
import { errorAtNode } from '../parser/source.js';
import type { SetOperationSyntax } from '../parser/syntax.js';
import { NOWHERE, nodesOf } from '../parser/tree.js';
import { type Context, type Relation, relationOf } from './context.js';
import { define } from './plans.js';

export async function lowerSetOperation(node: SetOperationSyntax, context: Context): Promise<Relation> {
  const left = await context.lowerQuery(node.left, context);
  const right = await context.lowerQuery(node.right, context);
  const byName = node.setop_type === 'UNION_BY_NAME';
  if (!byName && left.columns.length !== right.columns.length) {
    const place = [...nodesOf(node.right)].find((part) => 'class' in part)?.query_location ?? NOWHERE;
    const counts = `the first has ${left.columns.length} and the second ${right.columns.length}`;
    const message = `The sides of ${node.setop_type} need the same number of columns, but ${counts}.`;
    throw errorAtNode(context.source, { query_location: place as number }, message);
  }
  const twinIn = ({ columns }: Relation, name: string, i: number): Attribute | undefined =>
    (byName ? columns.find((column) => sameName(column.name, name)) : columns[i])?.attribute;
  const aligned = async (own: Relation, other: Relation): Promise<Scope> => {
    const values = own.columns.map(async ({ name, attribute }, i) => {
      const twin = twinIn(other, name, i) ?? attribute;
      const [a, b] = own === left ? [attribute, twin] : [twin, attribute];
      return widened(attribute, await commonType(a.type, b.type, context));
    });
    const names = own.columns.map(({ name }) => name);
    const { plan, attributes } = define(own.plan, await Promise.all(values), names);
    return freshScope(plan, attributes);
  };
  const [a, b] = [await aligned(left, right), await aligned(right, left)];
  const result = ({ plan, columns }: Scope): Relation => {
    for (const [i, { name, attribute }] of columns.entries())
      zonedIf(isZoned(twinIn(left, name, i)) || isZoned(twinIn(right, name, i)), attribute);
    return relationOf(plan, columns);
  };
  const { host } = context;
  const all = node.setop_all;
  if (node.setop_type === 'EXCEPT' || node.setop_type === 'INTERSECT')
    return result(intersectOrExcept(a, b, { kind: node.setop_type === 'EXCEPT' ? 'except' : 'intersect', all }, host));
  const rows = union(a, b, { match: byName ? 'name-or-null' : 'position' }, host);
  return result(all ? rows : distinctRows(rows));
}

/** The type that the kernel gives to a column that holds both. */
export async function commonType(a: DataType, b: DataType, { host }: Context): Promise<DataType> {
  if (a.kind === 'null') return b;
  if (b.kind === 'null' || sameType(a, b)) return a;
  const query = sql`SELECT ${castSql(sql`NULL`, a)} UNION ALL SELECT ${castSql(sql`NULL`, b)}`;
  return (await host.withKernel((session) => resultTypes(session, query)))[0]?.type ?? a;
}

export function widened(column: Attribute, type: DataType): Scalar {
  const value = reference(column);
  return sameType(column.type, type) ? value : toCall('cast', type, kernelCast(value, type));
}
