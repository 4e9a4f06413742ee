import { type DataType, sameName, sameType } from '../../base/data-type.js';
import { toCall } from '../../functions/build-scalar.js';
import { kernelCast } from '../../functions/code.js';
import { type Attribute, reference, type Scalar } from '../../functions/scalar.js';
import { resultTypes } from '../../kernel/result-types.js';
import { castSql, sql } from '../../kernel/sql.js';
import { distinctRows } from '../../logical/analysis/distinct.js';
import type { NamedColumn, Scope } from '../../logical/analysis/scope.js';
import { intersectOrExcept, union } from '../../logical/analysis/set-operations.js';
import { isZoned, zonedIf } from '../expression/zoned.js';
import { errorAtNode } from '../parser/source.js';
import { NOWHERE, nodesOf, type SetOperationSyntax } from '../parser/tree.js';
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
  const aligned = async (own: Relation, other: Relation): Promise<Scope> => {
    const twin = (column: NamedColumn, i: number): NamedColumn =>
      (byName ? other.columns.find(({ name }) => sameName(name, column.name)) : other.columns[i]) ?? column;
    const pairs = own.columns.map((column, i) => {
      const pair = [column.attribute.type, twin(column, i).attribute.type] as const;
      return own === left ? pair : ([pair[1], pair[0]] as const);
    });
    const values = castAll(
      own.columns.map(({ attribute }) => attribute),
      await commonTypes(pairs, context),
    );
    const { plan, attributes } = define(
      own.plan,
      values,
      own.columns.map(({ name }) => name),
    );
    return { plan, columns: attributes.map((attribute) => ({ name: attribute.name, attribute })), hidden: [] };
  };
  const [a, b] = [await aligned(left, right), await aligned(right, left)];
  const result = ({ plan, columns }: Scope): Relation => {
    for (const [i, { name, attribute }] of columns.entries()) {
      const sources = [left, right].map((side) =>
        byName ? side.columns.find((column) => sameName(column.name, name)) : side.columns[i],
      );
      zonedIf(
        sources.some((source) => isZoned(source?.attribute)),
        attribute,
      );
    }
    return relationOf(plan, columns);
  };
  const { host } = context;
  const all = node.setop_all;
  if (node.setop_type === 'EXCEPT' || node.setop_type === 'INTERSECT')
    return result(intersectOrExcept(a, b, { kind: node.setop_type === 'EXCEPT' ? 'except' : 'intersect', all }, host));
  const rows = union(a, b, { match: byName ? 'name-or-null' : 'position' }, host);
  return result(all ? rows : distinctRows(rows));
}

/** The type that the kernel gives to a column that holds both of each pair. */
export function commonTypes(pairs: readonly (readonly [DataType, DataType])[], { host }: Context): Promise<DataType[]> {
  return Promise.all(
    pairs.map(async ([a, b]) => {
      if (a.kind === 'null') return b;
      if (b.kind === 'null' || sameType(a, b)) return a;
      const query = sql`SELECT ${castSql(sql`NULL`, a)} UNION ALL SELECT ${castSql(sql`NULL`, b)}`;
      return (await host.withKernel((session) => resultTypes(session, query)))[0]?.type ?? a;
    }),
  );
}

export function castAll(columns: readonly Attribute[], types: readonly (DataType | undefined)[]): Scalar[] {
  return columns.map((column, i) => {
    const [value, type = column.type] = [reference(column), types[i]];
    return sameType(column.type, type) ? value : toCall('cast', type, kernelCast(value, type));
  });
}
