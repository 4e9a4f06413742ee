import { deparse } from '../../kernel/deparse.js';
import type { Session } from '../../kernel/kernel.js';
import type { Sql } from '../../kernel/sql.js';
import type { QuerySyntax, Syntax } from './syntax.js';
import { selectOf, type TreeNode } from './tree.js';

/** A query as the kernel spells it. */
export async function queryText(session: Session, node: QuerySyntax): Promise<Sql> {
  return (await deparse(session, [statementJson(node)]))[0] as Sql;
}

/** The names that the kernel gives to columns that have no alias. */
export async function expressionNames(session: Session, nodes: readonly Syntax[]): Promise<string[]> {
  const texts = await deparse(
    session,
    nodes.map((node) => statementJson(selectOf([node]))),
  );
  return texts.map((query) => query.slice('SELECT '.length));
}

function statementJson(node: QuerySyntax): string {
  return toJson({ error: false, statements: [{ node, named_param_map: [] }] });
}

/** Numbers that were read as text, to keep their digits, become numbers again. */
function toJson(tree: unknown): string {
  if (typeof tree !== 'object' || tree === null) return JSON.stringify(tree);
  if (Array.isArray(tree)) return `[${tree.map(toJson).join()}]`;
  const entries = Object.entries(tree).map(([key, part]) => {
    const isDouble = key === 'value' && typeOf(tree as TreeNode) === 'DOUBLE' && Number.isFinite(part);
    if (isDouble) return `"value":${part.toExponential()}`;
    return `${JSON.stringify(key)}:${typeof part === 'string' && holdsNumber(tree as TreeNode, key) ? part : toJson(part)}`;
  });
  return `{${entries.join()}}`;
}

function holdsNumber(node: TreeNode, key: string): boolean {
  if (key === 'value') return /^(BIGINT|DECIMAL|DOUBLE)$/.test(typeOf(node) ?? '');
  return key === 'query_location' || key === 'upper' || key === 'lower' || key === 'seed';
}

function typeOf(constant: TreeNode): string | undefined {
  return (constant.type as { id?: string } | undefined)?.id;
}
