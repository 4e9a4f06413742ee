import { BrasaError } from '../base/errors.js';
import { isPlainObject } from '../base/plain-object.js';
import type { Expression } from '../logical/expression.js';
import type { SqlSession } from '../sql/session.js';
import { type LiteralValue, literalExpression } from './arguments/literal.js';
import type { Untyped } from './types/type-names.js';
import { definitionOf, type UdfOptions, udf } from './udf.js';

/** An array for `?` and `$1`, or an object for `$name`. */
export type SqlParameters = readonly LiteralValue[] | Readonly<Record<string, LiteralValue>>;

/** @internal */
export function parameterValues(given: SqlParameters = []): Map<string, Expression> {
  if (!Array.isArray(given) && !isPlainObject(given))
    throw new BrasaError('usage', "sql() takes its parameters as an array or an object: sql('select ?', [1]).");
  const entries = Array.isArray(given) ? Array.from(given, (value, i) => [i + 1, value]) : Object.entries(given);
  return new Map(entries.map(([key, value]) => [String(key).toLowerCase(), literalExpression(value)]));
}

/** The JavaScript functions that `ctx.sql` can call. */
export class UdfRegistry {
  readonly #session: SqlSession;

  /** @internal */
  constructor(session: SqlSession) {
    this.#session = session;
  }

  /** Names a function made by `udf()`, or a plain one with the options of `udf()`. It hides a built-in of that name. */
  register(name: string, fn: (...args: Untyped[]) => unknown, options?: UdfOptions): void {
    const definition = definitionOf(fn) ?? definitionOf(udf(fn as () => null, options as UdfOptions));
    if (definition) this.#session.setUdf(name, { ...definition, name, title: `The UDF "${name}"` });
  }
}
