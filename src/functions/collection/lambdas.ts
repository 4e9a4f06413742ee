import { arrayOf, BOOLEAN } from '../../base/data-type.js';
import { type Sql, sql } from '../../kernel/sql.js';
import { type Code, code, withValue } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import type { Scalar } from '../scalar.js';
import { anything, array, type Binding, condition, define, elementType, type Family } from '../signature.js';

/** `depth` counts the callbacks around this one, so an inner variable never hides an outer one. */
function variable(f: Binding): Sql {
  return sql`element${Number(f.options.depth)}`;
}

function mapped(list: Scalar, body: Scalar, f: Binding): Code {
  return code`list_transform(${list}, lambda ${variable(f)}: ${body})`;
}

/** One result equal to `decisive` settles it. Failing that, a null makes it unknown. */
function quantifier(decisive: Sql): FunctionDefinition {
  return define([array, condition], ([list, test], f) => {
    const verdict = (results: Sql): Code => code`CASE WHEN list_contains(${results}, ${decisive}) THEN ${decisive}
      WHEN list_count(${results}) = len(${results}) THEN NOT ${decisive} END`;
    return f.total(BOOLEAN)`${withValue(mapped(list, test, f), verdict)}`;
  });
}

export const lambdas: Family = {
  // The array is an argument only to give the variable its type.
  lambdaVariable: define([array], ([list], f) => f.total(elementType(list))`${variable(f)}`),
  transform: define([array, anything], ([list, body], f) => f.total(arrayOf(body.type))`${mapped(list, body, f)}`),
  filter: define([array, condition], ([list, test], f) => {
    return f.total(list.type)`list_filter(${list}, lambda ${variable(f)}: ${test})`;
  }),
  exists: quantifier(sql`true`),
  forall: quantifier(sql`false`),
};
