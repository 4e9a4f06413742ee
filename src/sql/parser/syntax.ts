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
  readonly node: {
    readonly type: string;
    readonly select_list?: readonly Syntax[];
    readonly from_table?: { readonly type: string };
    readonly modifiers: readonly unknown[];
    readonly group_sets?: readonly unknown[];
    readonly aggregate_handling?: string;
    readonly where_clause?: Syntax | null;
    readonly having?: Syntax | null;
    readonly qualify?: Syntax | null;
    readonly sample?: unknown;
  };
}
