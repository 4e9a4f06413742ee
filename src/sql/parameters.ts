import { BrasaError } from '../base/errors.js';
import { scalarSql } from '../functions/render-scalar.js';
import type { Literal } from '../functions/scalar.js';
import type { Session } from '../kernel/kernel.js';
import { type Sql, sql, text } from '../kernel/sql.js';
import type { Expression } from '../logical/expression.js';
import { parseQueries } from './parser/parse.js';
import { errorAtNode, type Source } from './parser/source.js';
import type { QuerySyntax, Syntax } from './parser/syntax.js';
import { NOWHERE, nodesOf, replaceNodes, replaceParts, type TreeNode } from './parser/tree.js';

/** Puts each parameter's value in the tree as a constant, so that it can stand wherever a constant can. */
export async function bindParameters(
  session: Session,
  query: QuerySyntax,
  values: ReadonlyMap<string, Expression>,
  source: Source,
): Promise<QuerySyntax> {
  const keyOf = (node: TreeNode): string => String(node.identifier).toLowerCase();
  const used = [...nodesOf(query)].filter((node) => node.class === 'PARAMETER');
  const missing = used.find((node) => !values.has(keyOf(node)));
  if (missing) {
    const advice = 'Give ctx.sql() an array for ? and $1, or an object for $name.';
    throw errorAtNode(source, missing as Syntax, `Parameter $${missing.identifier} has no value. ${advice}`);
  }
  const keys = [...values.keys()];
  const spare = keys.find((key) => !used.some((node) => keyOf(node) === key));
  if (spare)
    throw new BrasaError('analysis', `A value was given for parameter $${spare}, which the SQL does not have.`);
  if (keys.length === 0) return query;
  for (const node of nodesOf(query)) {
    const [left, only, another] = /^COMPARE_(NOT_)?IN$/.test(String(node.type)) ? (node.children as TreeNode[]) : [];
    const isList = (part?: TreeNode): boolean =>
      part?.class === 'PARAMETER' && values.get(keyOf(part))?.kind === 'call';
    if (isList(only) && !another && !isList(left))
      throw errorAtNode(source, node as Syntax, 'To look in an array, leave out the brackets: IN ? or IN $name.');
  }

  const [list] = await parseQueries(session, { prefix: '', text: sql`SELECT ${[...values.values()].map(valueSql)}` });
  const unplaced = (node: TreeNode): unknown =>
    'query_location' in node ? { ...replaceParts(node, unplaced), query_location: NOWHERE } : undefined;
  const constants = replaceNodes(list?.node.type === 'SELECT_NODE' ? list.node.select_list : [], unplaced);
  return replaceNodes(query, (node) =>
    node.class === 'PARAMETER' ? { ...constants[keys.indexOf(keyOf(node))], alias: node.alias } : undefined,
  );
}

/** Text, nulls and whole numbers stay bare, so that they take their type from what is beside them. */
function valueSql(value: Expression): Sql {
  if (value.kind === 'call') return sql`[${value.args.map(valueSql)}]`;
  const { type, value: held } = value as Literal;
  if (held === null) return sql`NULL`;
  if (type.kind === 'int' || type.kind === 'bigint') return sql`${BigInt(held)}`;
  return type.kind === 'string' ? text(String(held)) : scalarSql(value as Literal);
}
