/** The tree of the kernel's parser, as `json_serialize_sql` gives it. Only the parts that are read are declared. */
export type Syntax =
  | ColumnSyntax
  | ConstantSyntax
  | FunctionSyntax
  | WindowSyntax
  | StarSyntax
  | LambdaSyntax
  | OperatorSyntax
  | Node<'COMPARISON', { left: Syntax; right: Syntax }>
  | Node<'CONJUNCTION', { children: readonly Syntax[] }>
  | Node<'BETWEEN', { input: Syntax; lower: Syntax; upper: Syntax }>
  | Node<'CAST', { child: Syntax; cast_type: TypeSyntax; try_cast: boolean }>
  | Node<'CASE', { case_checks: readonly { when_expr: Syntax; then_expr: Syntax }[]; else_expr: Syntax }>
  | Node<'COLLATE', { child: Syntax; collation: string }>
  | Node<'PARAMETER', { identifier: string }>
  | Node<
      'SUBQUERY',
      { subquery_type: string; subquery: StatementSyntax; child: Syntax | null; comparison_type: string }
    >
  | Node<'POSITIONAL_REFERENCE', { index: number }>;

/** An integer of more than 15 digits is held as text. */
export type Integer = number | string;

type Node<Class, Rest> = {
  readonly class: Class;
  readonly type: string;
  readonly alias: string;
  /** In bytes of UTF-8. It is past the end of the text for a node that the parser made up. */
  readonly query_location: Integer;
} & Readonly<Rest>;

export type ColumnSyntax = Node<'COLUMN_REF', { column_names: readonly string[] }>;
export type OperatorSyntax = Node<'OPERATOR', { children: readonly Syntax[] }>;
/** Also JSON's `->` operator, which the parser cannot tell from a lambda. */
export type LambdaSyntax = Node<'LAMBDA', { lhs: Syntax; expr: Syntax }>;
export type ConstantSyntax = Node<'CONSTANT', { value: { type: TypeSyntax; is_null: boolean; value?: unknown } }>;

interface Applied {
  function_name: string;
  schema: string;
  catalog: string;
  children: readonly Syntax[];
  distinct: boolean;
}

export type FunctionSyntax = Node<
  'FUNCTION',
  Applied & {
    filter: Syntax | null;
    order_bys: { orders: readonly OrderSyntax[] };
    is_operator: boolean;
    export_state: boolean;
  }
>;

export type WindowSyntax = Node<
  'WINDOW',
  Applied & {
    partitions: readonly Syntax[];
    orders: readonly OrderSyntax[];
    arg_orders?: readonly OrderSyntax[];
    start: string;
    end: string;
    start_expr: Syntax | null;
    end_expr: Syntax | null;
    offset_expr: Syntax | null;
    default_expr: Syntax | null;
    filter_expr: Syntax | null;
    ignore_nulls: boolean;
    exclude_clause: string;
  }
>;

export type StarSyntax = Node<
  'STAR',
  {
    relation_name: string;
    columns: boolean;
    expr?: Syntax | null;
    exclude_list: readonly string[];
    qualified_exclude_list?: readonly QualifiedName[];
    replace_list: readonly { key: string; value: Syntax }[];
    rename_list?: readonly { key: QualifiedName; value: string }[];
  }
>;

export interface QualifiedName {
  readonly table: string;
  readonly column: string;
}

export interface OrderSyntax {
  readonly type: string;
  readonly null_order: string;
  readonly expression: Syntax;
}

export interface TypeSyntax {
  readonly id: string;
  readonly type_info: {
    readonly name?: string;
    readonly width?: number;
    readonly scale?: number;
    readonly size?: number;
    readonly user_type_modifiers?: readonly { readonly value?: unknown }[];
    readonly child_type?: TypeSyntax;
    readonly child_types?: readonly { readonly first: string; readonly second: TypeSyntax }[];
  } | null;
}

export interface StatementSyntax {
  readonly node: QuerySyntax;
}

export type QuerySyntax = SelectSyntax | SetOperationSyntax | QueryNode<'RECURSIVE_CTE_NODE', { cte_name: string }>;

type QueryNode<Type, Rest> = {
  readonly type: Type;
  readonly modifiers: readonly Modifier[];
  readonly cte_map: { readonly map: readonly CteSyntax[] };
} & Readonly<Rest>;

export interface CteSyntax {
  readonly key: string;
  readonly value: { readonly aliases: readonly string[]; readonly query: StatementSyntax };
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
  | NamedSyntax
  | JoinSyntax
  | TableNode<'SUBQUERY', { subquery: StatementSyntax }>
  | TableNode<'SHOW_REF', { show_type: string; query: QuerySyntax | null }>
  | TableNode<'EXPRESSION_LIST' | 'PIVOT', unknown>
  | TableNode<'EMPTY', unknown>;

/** A table that is given by its name, or by a function's. */
export type NamedSyntax = BaseTableSyntax | TableFunctionSyntax;

export type BaseTableSyntax = TableNode<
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
