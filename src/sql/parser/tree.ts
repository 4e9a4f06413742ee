import type { FunctionSyntax, Integer, OrderSyntax, Syntax } from './syntax.js';

/** The queries of the kernel's parse tree. Only the parts that are read are declared. */
export type QuerySyntax = SelectSyntax | SetOperationSyntax | QueryNode<'RECURSIVE_CTE_NODE', { cte_name: string }>;

type QueryNode<Type, Rest> = {
  readonly type: Type;
  readonly modifiers: readonly Modifier[];
  readonly cte_map: { readonly map: readonly CteSyntax[] };
} & Readonly<Rest>;

export interface CteSyntax {
  readonly key: string;
  readonly value: { readonly aliases: readonly string[]; readonly query: { readonly node: QuerySyntax } };
}

export type SelectSyntax = QueryNode<
  'SELECT_NODE',
  {
    select_list: readonly Syntax[];
    from_table: TableSyntax;
    where_clause: Syntax | null;
    group_expressions: readonly Syntax[];
    group_sets: readonly (readonly number[])[];
    aggregate_handling: 'STANDARD_HANDLING' | 'FORCE_AGGREGATES';
    having: Syntax | null;
    qualify: Syntax | null;
    sample: unknown;
  }
>;

export type SetOperationSyntax = QueryNode<
  'SET_OPERATION_NODE',
  {
    setop_type: 'UNION' | 'UNION_BY_NAME' | 'EXCEPT' | 'INTERSECT';
    setop_all: boolean;
    left: QuerySyntax;
    right: QuerySyntax;
  }
>;

export type Modifier =
  | { readonly type: 'DISTINCT_MODIFIER'; readonly distinct_on_targets: readonly Syntax[] }
  | { readonly type: 'ORDER_MODIFIER'; readonly orders: readonly OrderSyntax[] }
  | { readonly type: 'LIMIT_MODIFIER'; readonly limit: Syntax | null; readonly offset: Syntax | null }
  | { readonly type: 'LIMIT_PERCENT_MODIFIER' };

type TableNode<Type, Rest> = {
  readonly type: Type;
  readonly alias: string;
  readonly column_name_alias?: readonly string[];
  readonly sample: unknown;
  readonly query_location: Integer;
} & Readonly<Rest>;

export type TableSyntax =
  | NamedTableSyntax
  | TableFunctionSyntax
  | JoinSyntax
  | TableNode<'SUBQUERY', { subquery: { node: QuerySyntax } }>
  | TableNode<'SHOW_REF', { show_type: string; query: QuerySyntax | null }>
  | TableNode<'EXPRESSION_LIST' | 'PIVOT', unknown>
  | TableNode<'EMPTY', unknown>;

export type NamedTableSyntax = TableNode<
  'BASE_TABLE',
  { catalog_name: string; schema_name: string; table_name: string; at_clause?: unknown }
>;

export type TableFunctionSyntax = TableNode<'TABLE_FUNCTION', { function: FunctionSyntax; with_ordinality?: string }>;

export type JoinSyntax = TableNode<
  'JOIN',
  {
    left: TableSyntax;
    right: TableSyntax;
    condition: Syntax | null;
    join_type: string;
    ref_type: string;
    using_columns: readonly string[];
  }
>;

export type TreeNode = Readonly<Record<string, unknown>>;

/** Every object in a tree, parents first. `enter` may keep the walk out of one's parts. */
export function* nodesOf(tree: unknown, enter: (node: TreeNode) => boolean = () => true): Generator<TreeNode> {
  if (typeof tree !== 'object' || tree === null) return;
  if (!Array.isArray(tree)) {
    yield tree as TreeNode;
    if (!enter(tree as TreeNode)) return;
  }
  for (const part of Object.values(tree)) yield* nodesOf(part, enter);
}

/** A copy in which, from the top, each object for which `replace` gives a value is replaced. */
export function replaceNodes<T>(tree: T, replace: (node: TreeNode) => unknown): T {
  if (typeof tree !== 'object' || tree === null) return tree;
  if (Array.isArray(tree)) return tree.map((part) => replaceNodes(part, replace)) as T;
  return (replace(tree as TreeNode) ?? replaceParts(tree as TreeNode, replace)) as T;
}

export function replaceParts(node: TreeNode, replace: (node: TreeNode) => unknown): TreeNode {
  return Object.fromEntries(Object.entries(node).map(([key, part]) => [key, replaceNodes(part, replace)]));
}

/** The place of a node that is not in the text. */
export const NOWHERE = '18446744073709551615';

export const STAR: Syntax = {
  class: 'STAR',
  type: 'STAR',
  alias: '',
  query_location: NOWHERE,
  relation_name: '',
  columns: false,
  exclude_list: [],
  replace_list: [],
};

export function selectOf(list: readonly Syntax[], from?: TableSyntax): SelectSyntax {
  return {
    type: 'SELECT_NODE',
    modifiers: [],
    cte_map: { map: [] },
    select_list: list,
    from_table: from ?? { type: 'EMPTY', alias: '', sample: null, query_location: NOWHERE },
    where_clause: null,
    group_expressions: [],
    group_sets: [],
    aggregate_handling: 'STANDARD_HANDLING',
    having: null,
    qualify: null,
    sample: null,
  };
}

export function integerOf(node: Syntax): number | undefined {
  const isInteger = node.class === 'CONSTANT' && !node.value.is_null && /^(INTEGER|BIGINT)$/.test(node.value.type.id);
  return isInteger ? Number(node.value.value) : undefined;
}

export function bareName(node: Syntax): string | undefined {
  return node.class === 'COLUMN_REF' && node.column_names.length === 1 ? node.column_names[0] : undefined;
}
