import { BOOLEAN } from '../../base/data-type.js';
import { call } from '../../functions/build-scalar.js';
import type { Scalar } from '../../functions/scalar.js';
import type { Syntax } from '../parser/syntax.js';
import { nodesOf, type TreeNode } from '../parser/tree.js';
import type { Context } from './context.js';

type Bind = (part: Syntax) => Promise<Scalar>;
type Guard = readonly [test: 'true' | 'not true' | 'null', node: Syntax];

/**
 * What must hold for each call of a UDF to be needed. A CASE is bound as one piece of SQL, in which the optimiser
 * cannot see the branches, so each call in it is given a `when` of its own.
 */
export class Guards {
  private readonly byCall = new Map<unknown, Guard[]>();
  private readonly noted = new Set<Syntax>();

  constructor(private readonly context: Context) {}

  /** Takes each node before its parts. */
  note(node: Syntax): void {
    const { functions, statement } = this.context;
    if (statement.udfs.size === 0 || this.noted.has(node)) return;
    this.noted.add(node);
    const nameOf = (part: TreeNode): string => String(part.function_name).toLowerCase();
    const isOfThisRow = (part: TreeNode): boolean =>
      part.class !== 'SUBQUERY' && part.class !== 'WINDOW' && functions.get(nameOf(part)) !== 'aggregate';
    for (const [branch, guards] of branchesOf(node))
      for (const part of nodesOf(branch, isOfThisRow))
        if (statement.udfs.has(nameOf(part))) this.byCall.set(part, [...(this.byCall.get(part) ?? []), ...guards]);
  }

  async guarded(node: Syntax, udf: Scalar, bind: Bind): Promise<Scalar> {
    let value = udf;
    for (const [test, part] of (this.byCall.get(node) ?? []).toReversed()) {
      const [tested, is] = [await bind(part), call('guard', BOOLEAN, { total: true })];
      const holds = { true: is`${tested} IS TRUE`, 'not true': is`${tested} IS NOT TRUE`, null: is`${tested} IS NULL` }[
        test
      ];
      value = call('when', udf.type, { total: true, args: [holds, value] })`CASE WHEN ${holds} THEN ${value} END`;
    }
    return value;
  }
}

function branchesOf(node: Syntax): [Syntax, Guard[]][] {
  if (node.class === 'OPERATOR' && node.type === 'OPERATOR_COALESCE')
    return node.children.map((child, i) => [child, node.children.slice(0, i).map((earlier) => ['null', earlier])]);
  if (node.class !== 'CASE') return [];
  const failed = node.case_checks.map(({ when_expr }): Guard => ['not true', when_expr]);
  const branches = node.case_checks.flatMap(({ when_expr, then_expr }, i): [Syntax, Guard[]][] => [
    [when_expr, failed.slice(0, i)],
    [then_expr, [...failed.slice(0, i), ['true', when_expr]]],
  ]);
  return [...branches, [node.else_expr, failed]];
}
