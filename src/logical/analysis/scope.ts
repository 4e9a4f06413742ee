import { sameName } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { didYouMean } from '../../base/nearest.js';
import { type Attribute, reference, type Scalar } from '../../functions/scalar.js';
import { addColumns, type Definition, newAttribute, type Plan } from '../plan.js';

/** A DataFrame after analysis: its plan, and the names by which the plan's columns can be reached. */
export interface Scope {
  readonly plan: Plan;
  readonly columns: readonly NamedColumn[];
  /** No longer in the frame, but still within reach of `filter`, `orderBy` and a qualified name. Nearest first. */
  readonly hidden: readonly NamedColumn[];
  readonly broadcast?: boolean;
}

export interface NamedColumn {
  readonly name: string;
  readonly attribute: Attribute;
  readonly qualifier?: string;
  readonly origin?: Origin;
}

/** The frames that a column has been part of, latest first. */
export interface Origin {
  readonly frame: number;
  readonly name: string;
  readonly earlier?: Origin;
}

/** An expression of a column list after analysis. `column` is set where it is an input column, unchanged. */
export interface Item {
  readonly name: string;
  readonly value: Scalar;
  readonly column?: NamedColumn;
}

export function named(attribute: Attribute): NamedColumn {
  return { name: attribute.name, attribute };
}

export function asItem(column: NamedColumn): Item {
  return { name: column.name, value: reference(column.attribute), column };
}

export function isOf(column: NamedColumn | undefined, qualifier: string): boolean {
  return sameName(column?.qualifier ?? '', qualifier);
}

/** The scope of a plan that starts afresh, with nothing hidden. */
export function freshScope(plan: Plan, attributes: readonly Attribute[]): Scope {
  return { plan, columns: attributes.map(named), hidden: [] };
}

/** Changes the visible columns. Those that leave become hidden. */
export function showing(scope: Scope, plan: Plan, columns: readonly NamedColumn[]): Scope {
  const staying = new Set(columns);
  return { ...scope, plan, columns, hidden: [...scope.columns.filter((c) => !staying.has(c)), ...scope.hidden] };
}

/** Gives each value a column. The plan keeps all it had: pruning drops what nobody uses. */
export function extend(
  plan: Plan,
  values: readonly { readonly name: string; readonly value: Scalar }[],
): { plan: Plan; attributes: Attribute[] } {
  const add: Definition[] = [];
  const attributes = values.map(({ name, value }): Attribute => {
    if (value.kind === 'reference') return { id: value.id, name, type: value.type };
    const column = newAttribute(name, value.type);
    add.push({ column, value });
    return column;
  });
  return { plan: addColumns(plan, add), attributes };
}

export interface Lookup {
  readonly frame?: number;
  readonly includeHidden?: boolean;
}

/** A column, and the struct fields to take from it. */
export interface Match {
  readonly column: NamedColumn;
  readonly fields: readonly string[];
}

/** Reads `name`, `alias.name` or `name.field`. A column whose own name holds a dot wins, and backticks quote. */
export function findColumn(scope: Scope, text: string, lookup: Lookup = {}): Match | undefined {
  const parts = nameParts(text);
  const [first = '', second] = parts;
  const attempt = (name: string, fields: string[], qualifier?: string): Match | undefined => {
    const column = pick(scope, name, qualifier, lookup);
    return column && { column, fields };
  };
  return (
    attempt(text, []) ??
    (second === undefined ? undefined : attempt(second, parts.slice(2), first)) ??
    attempt(first, parts.slice(1))
  );
}

export function requireColumn(scope: Scope, text: string, lookup: Lookup = {}): Match {
  const match = findColumn(scope, text, lookup);
  if (match) return match;
  if (lookup.frame !== undefined && findColumn(scope, text)) {
    throw new BrasaError('analysis', `Column "${text}" was taken from another DataFrame. Use col('${text}') here.`);
  }
  const names = scope.columns.map((column) => column.name);
  const candidates = text.includes('.') ? [...scope.columns.map(fullName), ...names] : names;
  throw new BrasaError(
    'analysis',
    `There is no column "${text}".${didYouMean(text, candidates)}\nThe columns are: ${listNames(names)}.`,
  );
}

export function listNames(names: readonly string[]): string {
  const shown = 30;
  return names.length <= shown
    ? names.join(', ')
    : `${names.slice(0, shown).join(', ')} and ${names.length - shown} more`;
}

function pick(scope: Scope, name: string, qualifier: string | undefined, lookup: Lookup): NamedColumn | undefined {
  if (lookup.frame !== undefined) return only(nearestToFrame(scope, name, lookup.frame), name);
  const fits = (column: NamedColumn): boolean =>
    sameName(column.name, name) && (qualifier === undefined || isOf(column, qualifier));
  const visible = only(scope.columns.filter(fits), name);
  return visible ?? (lookup.includeHidden || qualifier !== undefined ? scope.hidden.find(fits) : undefined);
}

/** In a frame joined with one derived from it, a column of the frame means the side that is the frame itself. */
function nearestToFrame(scope: Scope, name: string, frame: number): NamedColumn[] {
  const distance = (column: NamedColumn): number => {
    for (let origin = column.origin, steps = 0; origin; origin = origin.earlier, steps++) {
      if (origin.frame === frame && sameName(origin.name, name)) return steps;
    }
    return Number.POSITIVE_INFINITY;
  };
  const reachable = [...scope.columns, ...scope.hidden];
  const least = Math.min(...reachable.map(distance));
  return Number.isFinite(least) ? reachable.filter((column) => distance(column) === least) : [];
}

function only(columns: readonly NamedColumn[], name: string): NamedColumn | undefined {
  if (new Set(columns.map((column) => column.attribute.id)).size <= 1) return columns[0];
  const advice = columns.every((column) => column.qualifier)
    ? `Write ${columns.map((column) => `'${fullName(column)}'`).join(' or ')}.`
    : `Name each side, as in df.alias('a'), and write 'a.${name}'; or rename one of them first.`;
  throw new BrasaError('analysis', `"${name}" could mean ${columns.length} columns. ${advice}`);
}

export function fullName({ qualifier, name }: NamedColumn): string {
  return qualifier ? `${qualifier}.${name}` : name;
}

export function nameParts(text: string): string[] {
  if (!/^(?:`(?:[^`]|``)*`|[^.`]+)(?:\.(?:`(?:[^`]|``)*`|[^.`]+))*$/.test(text)) return [text];
  const parts = text.match(/`(?:[^`]|``)*`|[^.`]+/g) ?? [];
  return parts.map((part) => (part.startsWith('`') ? part.slice(1, -1).replaceAll('``', '`') : part));
}
