import type { DataType } from '../base/data-type.js';
import { type Sql, sql, templatePieces, text, typeSql } from '../kernel/sql.js';
import type { Call, Scalar, Template } from './scalar.js';

/** A piece of a function's SQL, with arguments in it. Unlike a `Scalar` it has no type, and leaves no node in a plan. */
export interface Code {
  readonly pieces: readonly (Sql | Scalar)[];
}

/** What may stand in a hole. A list is joined by commas. */
export type Part = Scalar | Code | Sql | number | bigint | readonly Part[];

export type CodeTag<T> = (strings: TemplateStringsArray, ...parts: Part[]) => T;

export function code(strings: TemplateStringsArray, ...parts: Part[]): Code {
  return { pieces: templatePieces(strings).flatMap((piece, index) => [piece, ...piecesOf(parts[index] ?? [])]) };
}

export function joinCode(parts: readonly Part[], separator: Sql): Code {
  return { pieces: parts.flatMap((part, index) => (index > 0 ? [separator, ...piecesOf(part)] : piecesOf(part))) };
}

function piecesOf(part: Part): Code['pieces'] {
  if (typeof part !== 'object') return [sql`${part}`];
  if ('pieces' in part) return part.pieces;
  return 'kind' in part ? [part] : joinCode(part, sql`, `).pieces;
}

/** The kernel's own cast. */
export function kernelCast(value: Part, type: DataType): Code {
  return code`CAST(${value} AS ${typeSql(type)})`;
}

/** Raises an error whose message is the template, with the value of each part in its hole. */
export function raise(strings: TemplateStringsArray, ...parts: Part[]): Code {
  return code`error(concat(${strings.flatMap((piece, index) => [text(piece), ...parts.slice(index, index + 1)])}))`;
}

let lambdaDepth = 0;

/** A lambda of one parameter. It is named after its depth, so that it hides no parameter that its body uses. */
export function lambda(body: (parameter: Sql) => Part): Code {
  const parameter = sql`v${lambdaDepth++}`;
  try {
    return code`lambda ${parameter}: ${body(parameter)}`;
  } finally {
    lambdaDepth--;
  }
}

export function mapList(list: Part, change: (element: Sql) => Part): Code {
  return code`list_transform(${list}, ${lambda(change)})`;
}

export function filterList(list: Part, test: (element: Sql) => Part): Code {
  return code`list_filter(${list}, ${lambda(test)})`;
}

/** Folds a list from `initial`, which must have the type of its elements. */
export function reduceList(list: Part, initial: Part, step: (done: Sql, element: Sql) => Part): Code {
  const [done, element] = [sql`v${lambdaDepth++}`, sql`v${lambdaDepth++}`];
  try {
    return code`list_reduce(${list}, lambda ${done}, ${element}: ${step(done, element)}, ${initial})`;
  } finally {
    lambdaDepth -= 2;
  }
}

/** Computes `value` once, however often `body` uses it. */
export function withValue(value: Part, body: (value: Sql) => Part): Code {
  return code`${mapList(code`[${value}]`, body)}[1]`;
}

/** `args` fixes the first arguments and their order. Any other follows where it first appears. */
export function toTemplate(body: Code, args: readonly Scalar[] = []): { template: Template; args: Scalar[] } {
  const all = [...args];
  const indexes = new Map(all.map((arg, index) => [arg, index]));
  const template: (Sql | number)[] = [];
  for (const piece of body.pieces) {
    const last = template.at(-1);
    if (typeof piece !== 'string') {
      if (!indexes.has(piece)) indexes.set(piece, all.push(piece) - 1);
      template.push(indexes.get(piece) as number);
    } else if (typeof last === 'string') template[template.length - 1] = sql`${last}${piece}`;
    else template.push(piece);
  }
  return { template, args: all };
}

export interface CallSettings {
  readonly total?: boolean;
  readonly args?: readonly Scalar[];
}

/** A call from its SQL. A costly argument that the SQL repeats is computed once. */
export function toCall(name: string, type: DataType, body: Code, { total, args }: CallSettings = {}): Call {
  return { kind: 'call', name, type, ...toTemplate(shareRepeats(body), args), ...(total && { total }) };
}

/** In characters of SQL. Below this, computing an argument again costs less than the lambda that would share it. */
const CHEAP_REPEATS = 300;

/** Without this, SQL would double in size with each level of nesting. */
function shareRepeats(body: Code): Code {
  const uses = new Map<Scalar, number>();
  for (const piece of body.pieces) if (typeof piece !== 'string') uses.set(piece, (uses.get(piece) ?? 0) + 1);
  const shared = [...uses].filter(([arg, n]) => n > 1 && (n - 1) * sizeOf(arg) > CHEAP_REPEATS).map(([arg]) => arg);
  if (shared.length === 0) return body;
  const pieces = body.pieces.map((piece) => {
    const index = shared.indexOf(piece as Scalar);
    return index < 0 ? piece : sql`struct_extract(shared, 'a${index}')`;
  });
  const fields = shared.map((arg, index) => code`a${index} := ${arg}`);
  return code`list_transform([struct_pack(${fields})], lambda shared: ${{ pieces }})[1]`;
}

/** Aggregates and windows count for nothing: they are columns by the time that a call around them runs. */
function sizeOf(scalar: Scalar): number {
  if (scalar.kind !== 'call') return 0;
  const sizes = scalar.args.map(sizeOf);
  return scalar.template.reduce<number>(
    (n, piece) => n + (typeof piece === 'number' ? (sizes[piece] ?? 0) : piece.length),
    0,
  );
}
