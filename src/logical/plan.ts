import type { DataType, Field } from '../base/data-type.js';
import { conjunction } from '../functions/build-scalar.js';
import {
  type Aggregate,
  type Attribute,
  type Scalar,
  type SortKey,
  sameScalar,
  type WindowCall,
} from '../functions/scalar.js';
import type { Sql } from '../kernel/sql.js';
import type { JoinType } from './query.js';
import { hasUdf, type ShippedFunction, type UdfCall } from './user-code.js';

/** A logical plan. A node's columns are a set, known by id: their order and names belong to the `Program`. */
export type Plan =
  | ScanNode
  | RangeNode
  | StoredNode
  | ProjectNode
  | FilterNode
  | JoinNode
  | AggregateNode
  | WindowNode
  | SortNode
  | LimitNode
  | UnionNode
  | OneTaskNode
  | ExplodeNode
  | RowIdNode
  | UdfNode
  | MapBatchesNode
  | RepartitionNode;

/** A whole query: its plan, the sub-plans that it uses more than once, and its result's columns. */
export interface Program {
  readonly plan: Plan;
  /** By key. Each uses only those before it. */
  readonly shared: ReadonlyMap<number, Plan>;
  /** One attribute may appear twice, under two names. */
  readonly output: readonly Attribute[];
}

export interface Definition<Value extends Scalar = Scalar> {
  readonly column: Attribute;
  readonly value: Value;
}

export interface ScanNode {
  readonly kind: 'scan';
  /** The frame of the `read` whose source this is. */
  readonly source: number;
  readonly label: string;
  readonly columns: readonly Attribute[];
  /** A copy of the conditions above, for the source to skip data by. */
  readonly filters: readonly Scalar[];
}

export interface RangeNode {
  readonly kind: 'range';
  readonly column: Attribute;
  readonly start: number;
  readonly step: number;
  readonly count: number;
}

/** Rows that are held apart from this plan: a shared sub-plan, a cached frame, or rows from the driver. */
export interface StoredNode {
  readonly kind: 'stored';
  readonly key: number;
  readonly label: string;
  readonly columns: readonly { readonly column: Attribute; readonly from: Attribute }[];
}

export interface ProjectNode {
  readonly kind: 'project';
  readonly input: Plan;
  readonly keep: readonly Attribute[];
  readonly add: readonly Definition[];
}

export interface FilterNode {
  readonly kind: 'filter';
  readonly input: Plan;
  readonly condition: Scalar;
  /** Marks the place of `withWatermark`. */
  readonly watermark?: Watermark;
}

export interface Watermark {
  readonly time: Attribute;
  readonly delayMs: number;
  /** How far past the clock an event may be dated and still move the watermark. */
  readonly maxAheadMs: number;
}

export type Side = 'left' | 'right';

/** Both sides have one type, so equal keys hash alike. */
export interface JoinKey {
  readonly left: Scalar;
  readonly right: Scalar;
  readonly nullSafe: boolean;
}

export interface JoinNode {
  readonly kind: 'join';
  readonly left: Plan;
  readonly right: Plan;
  readonly type: Exclude<JoinType, 'cross'>;
  readonly keys: readonly JoinKey[];
  /** What must hold besides the keys. */
  readonly conditions: readonly Scalar[];
  /** The sides that the user asked to broadcast. */
  readonly hints: readonly Side[];
  /** It comes of SQL text, which says nothing of the order of joins. */
  readonly movable?: boolean;
}

export interface AggregateNode {
  readonly kind: 'aggregate';
  readonly input: Plan;
  readonly keys: readonly Attribute[];
  readonly aggregates: readonly Definition<Aggregate>[];
}

export interface WindowNode {
  readonly kind: 'window';
  readonly input: Plan;
  /** That of every function. */
  readonly partitionBy: readonly Scalar[];
  readonly functions: readonly Definition<WindowCall>[];
  /** A filter above keeps only ranks up to `count`, so other rows may be dropped before the exchange. */
  readonly top?: { readonly ranking: WindowCall; readonly count: number };
  /** It numbers the copies for `dropDuplicates`. A stream remembers all keys, or only those within its watermark. */
  readonly deduplicates?: 'all' | 'recent';
}

export interface SortNode {
  readonly kind: 'sort';
  readonly input: Plan;
  readonly keys: readonly SortKey[];
}

export interface LimitNode {
  readonly kind: 'limit';
  readonly input: Plan;
  readonly count: number | null;
  readonly offset: number;
}

export interface UnionNode {
  readonly kind: 'union';
  readonly columns: readonly Attribute[];
  /** Each branch's `columns` line up with the union's. */
  readonly branches: readonly { readonly plan: Plan; readonly columns: readonly Attribute[] }[];
}

/** A query that the kernel runs whole. It knows each branch's columns by their names. */
export interface OneTaskNode extends Omit<UnionNode, 'kind'> {
  readonly kind: 'oneTask';
  readonly text: Sql;
  /** What in it cannot be distributed. Nothing for a list of values. */
  readonly reason?: string;
}

/** One row for each element of an array. */
export interface ExplodeNode {
  readonly kind: 'explode';
  readonly input: Plan;
  readonly array: Scalar;
  /** Keep a row whose array is null or empty. */
  readonly outer: boolean;
  readonly element: Attribute;
  readonly position?: Attribute;
}

/** Adds a bigint that is unique, grows in the input's order, and is the same when a task runs again. */
export interface RowIdNode {
  readonly kind: 'rowId';
  readonly input: Plan;
  readonly column: Attribute;
}

/** Adds the result of a UDF, which is called only on the rows where every guard, taken in turn, is true. */
export interface UdfNode {
  readonly kind: 'udf';
  readonly input: Plan;
  readonly column: Attribute;
  readonly value: UdfCall;
  readonly guards: readonly Scalar[];
}

/** Replaces each batch of rows by those that a function gives for it. */
export interface MapBatchesNode {
  readonly kind: 'mapBatches';
  readonly input: Plan;
  readonly code: ShippedFunction;
  /** The input's columns, under the names that the function sees. */
  readonly given: readonly Attribute[];
  readonly columns: readonly Attribute[];
  readonly batchRows: number;
}

export interface RepartitionNode {
  readonly kind: 'repartition';
  readonly input: Plan;
  readonly count?: number;
  readonly keys: readonly Scalar[];
  /** Only merge neighbouring partitions, as `coalesce` does. */
  readonly mergeOnly: boolean;
}

let attributes = 0;

export function newAttribute(name: string, type: DataType): Attribute {
  return { id: ++attributes, name, type };
}

export function newAttributes(fields: readonly Field[]): Attribute[] {
  return fields.map(({ name, type }) => newAttribute(name, type));
}

export function columnsOf(plan: Plan): readonly Attribute[] {
  switch (plan.kind) {
    case 'scan':
    case 'union':
    case 'oneTask':
    case 'mapBatches':
      return plan.columns;
    case 'range':
      return [plan.column];
    case 'stored':
      return defined(plan.columns);
    case 'project':
      return [...plan.keep, ...defined(plan.add)];
    case 'join':
      return keepsRight(plan.type) ? [...columnsOf(plan.left), ...columnsOf(plan.right)] : columnsOf(plan.left);
    case 'aggregate':
      return [...plan.keys, ...defined(plan.aggregates)];
    case 'window':
      return [...columnsOf(plan.input), ...defined(plan.functions)];
    case 'explode':
      return [...columnsOf(plan.input), plan.element, ...(plan.position ? [plan.position] : [])];
    case 'rowId':
    case 'udf':
      return [...columnsOf(plan.input), plan.column];
    case 'filter':
    case 'sort':
    case 'limit':
    case 'repartition':
      return columnsOf(plan.input);
  }
}

export function defined(definitions: readonly { readonly column: Attribute }[]): Attribute[] {
  return definitions.map(({ column }) => column);
}

export function valuesOf(items: readonly { readonly value: Scalar }[]): Scalar[] {
  return items.map(({ value }) => value);
}

/** The column that holds `value` among `definitions`, to which it is added if it is new. */
export function columnFor<Value extends Scalar>(
  definitions: Definition<Value>[],
  value: Value,
  name: string,
): Attribute {
  const known = definitions.find((other) => sameScalar(other.value, value));
  if (known) return known.column;
  const column = newAttribute(name, value.type);
  definitions.push({ column, value });
  return column;
}

export function filtered(input: Plan, conditions: readonly Scalar[]): Plan {
  return conditions.length === 0 ? input : { kind: 'filter', input, condition: conjunction(conditions) };
}

export function addColumns(input: Plan, add: readonly Definition[]): Plan {
  return add.length === 0 ? input : { kind: 'project', input, keep: columnsOf(input), add };
}

/** Whether a plan only filters and projects such leaves, with no user code, so that running it twice costs little. */
export function isCheap(plan: Plan, leaves: readonly Plan['kind'][]): boolean {
  if (plan.kind === 'project') return !plan.add.some(({ value }) => hasUdf(value)) && isCheap(plan.input, leaves);
  if (plan.kind === 'filter') return !hasUdf(plan.condition) && isCheap(plan.input, leaves);
  return leaves.includes(plan.kind);
}

export function keepsRight(type: JoinNode['type']): boolean {
  return type !== 'semi' && type !== 'anti';
}

export function inputsOf(plan: Plan): readonly Plan[] {
  if (plan.kind === 'join') return [plan.left, plan.right];
  if ('branches' in plan) return plan.branches.map((branch) => branch.plan);
  return 'input' in plan ? [plan.input] : [];
}

export function scansOf({ plan, shared }: Program): ScanNode[] {
  const within = (node: Plan): ScanNode[] => (node.kind === 'scan' ? [node] : inputsOf(node).flatMap(within));
  return [plan, ...shared.values()].flatMap(within);
}

export function mapInputs(plan: Plan, change: (input: Plan) => Plan): Plan {
  if (plan.kind === 'join') return { ...plan, left: change(plan.left), right: change(plan.right) };
  if ('branches' in plan) return { ...plan, branches: plan.branches.map((b) => ({ ...b, plan: change(b.plan) })) };
  return 'input' in plan ? { ...plan, input: change(plan.input) } : plan;
}

export function uniqueColumns(columns: readonly Attribute[]): Attribute[] {
  return [...new Map(columns.map((column) => [column.id, column])).values()];
}
