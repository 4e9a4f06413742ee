import { arrayOf, BIGINT, BOOLEAN, INT, isInteger, NULL, STRING } from '../../base/data-type.js';
import { type Sql, sql } from '../../kernel/sql.js';
import { joinTexts } from '../cast/to-text.js';
import { type Code, code, filterList, ifAllPresent, mapList, type Part, raise, withValue } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import { hasParts, sortByKey } from '../order-key.js';
import type { Scalar } from '../scalar.js';
import {
  anything,
  array,
  type Binding,
  collection,
  define,
  elementType,
  type Family,
  int,
  ordered,
  string,
  variadic,
} from '../signature.js';

/** A function of an array and a value, both brought to one element type. */
function withElement(build: (list: Scalar, value: Scalar, f: Binding) => Scalar): FunctionDefinition {
  return define([array, anything], ([list, value], f) => {
    const type = f.common([elementType(list), value.type]);
    return build(f.cast(list, arrayOf(type)), f.cast(value, type), f);
  });
}

/** Keeps the first of each value, and the first null. The kernel's own function loses order and nulls. */
function distinct(list: Part): Code {
  return withValue(
    list,
    (items) => code`list_filter(${items}, lambda item, place: list_position(${items}, item) = place)`,
  );
}

function setOperation(build: (a: Scalar, b: Scalar) => Code): FunctionDefinition {
  return define([array, array], (lists, f) => {
    const [a, b] = f.unify(lists);
    return f.total(a.type)`${ifAllPresent([a, b], distinct(build(a, b)))}`;
  });
}

function sorted(list: Scalar, order: Sql, f: Binding): Code {
  const element = elementType(f.take(list, ordered, 0));
  return hasParts(element) ? sortByKey(list, element, order) : code`list_sort(${list}, ${order})`;
}

function sorting(order: (f: Binding) => Sql): FunctionDefinition {
  return define([array], ([list], f) => f.total(list.type)`${sorted(list, order(f), f)}`);
}

function extreme(direction: Sql): FunctionDefinition {
  return define(
    [array],
    ([list], f) => f.total(elementType(list))`${sorted(list, sql`${direction}, 'NULLS LAST'`, f)}[1]`,
  );
}

const hasNull = (list: Scalar): Code => code`list_count(${list}) < len(${list})`;

function slice([list, start, length]: [Scalar, Scalar, Scalar], f: Binding): Scalar {
  const from = code`if(${start} < 0, len(${list}) + ${start} + 1, ${start})`;
  return f.call(list.type)`CASE WHEN ${list} IS NULL OR ${start} IS NULL OR ${length} IS NULL THEN NULL
    WHEN ${start} = 0 OR ${length} < 0 THEN ${raise`slice counts from 1 and takes a length of 0 or more, but got ${start} and ${length}.`}
    WHEN ${from} < 1 THEN [] ELSE ${list}[${from} : ${from} + ${length} - 1] END`;
}

function sequence([from, to, given]: [Scalar, ...Scalar[]], f: Binding): Scalar {
  const [start, stop] = f.unify([from, to ?? from]);
  const isDate = start.type.kind === 'date';
  if (!isDate && !isInteger(start.type)) f.refuse('the bounds must be whole numbers, or dates.');
  const span = isDate ? code`(${stop} - ${start})` : code`(${f.cast(stop, BIGINT)} - ${start})`;
  const step = given ? f.cast(given, BIGINT) : code`if(${span} < 0, -1, 1)`;
  const values = mapList(code`generate_series(0, ${span}, ${step})`, (offset) =>
    isDate ? code`${start} + CAST(${offset} AS INTEGER)` : code`${start} + ${offset}`,
  );
  return f.call(arrayOf(start.type))`CASE WHEN ${span} = 0 AND ${step} = 0 THEN [${start}]
    WHEN ${span} <> 0 AND sign(${span}) <> sign(${step}) THEN ${raise`A step of ${step} never leads from ${start} to ${stop}.`}
    ELSE ${values} END`;
}

export const arrays: Family = {
  array: variadic(
    anything,
    (args, f) => {
      const values = f.unify(args);
      return f.total(arrayOf(values[0].type))`[${values}]`;
    },
    (f) => f.total(arrayOf(NULL))`[]`,
  ),
  size: define([collection], ([value], f) => {
    return f.total(INT)`${value.type.kind === 'map' ? sql`cardinality` : sql`len`}(${value})`;
  }),
  arrayContains: withElement((list, value, f) => {
    return f.total(BOOLEAN)`list_contains(${list}, ${value}) OR nullif(${hasNull(list)}, true)`;
  }),
  arraysOverlap: define([array, array], (lists, f) => {
    const [a, b] = f.unify(lists);
    const unknown = code`len(${a}) > 0 AND len(${b}) > 0 AND (${hasNull(a)} OR ${hasNull(b)})`;
    return f.total(BOOLEAN)`list_has_any(${a}, ${b}) OR nullif(${unknown}, true)`;
  }),
  arrayPosition: withElement((list, value, f) => {
    return f.total(BIGINT)`${ifAllPresent([list, value], code`coalesce(list_position(${list}, ${value}), 0)`)}`;
  }),
  arrayRemove: withElement((list, value, f) => {
    const kept = filterList(list, (item) => code`${item} IS DISTINCT FROM ${value}`);
    return f.total(list.type)`CASE WHEN ${value} IS NOT NULL THEN ${kept} END`;
  }),
  arrayAppend: withElement((list, value, f) => {
    return f.total(list.type)`CASE WHEN ${list} IS NOT NULL THEN list_append(${list}, ${value}) END`;
  }),
  arrayCompact: define([array], ([list], f) => {
    return f.total(list.type)`${filterList(list, (item) => code`${item} IS NOT NULL`)}`;
  }),
  arrayDistinct: define([array], ([list], f) => f.total(list.type)`${distinct(list)}`),
  arrayUnion: setOperation((a, b) => code`list_concat(${a}, ${b})`),
  arrayIntersect: setOperation((a, b) => filterList(a, (item) => code`list_position(${b}, ${item}) IS NOT NULL`)),
  arrayExcept: setOperation((a, b) => filterList(a, (item) => code`list_position(${b}, ${item}) IS NULL`)),
  arrayMin: extreme(sql`'ASC'`),
  arrayMax: extreme(sql`'DESC'`),
  arraySort: sorting(() => sql`'ASC', 'NULLS LAST'`),
  sortArray: sorting((f) => (f.options.ascending === false ? sql`'DESC', 'NULLS LAST'` : sql`'ASC', 'NULLS FIRST'`)),
  arrayJoin: define([array, string, string], ([list, separator, forNull], f) => {
    const texts = mapList(f.cast(list, arrayOf(STRING)), (item) => code`coalesce(${item}, ${forNull})`);
    return f.total(STRING)`${joinTexts(texts, separator)}`;
  }),
  arrayRepeat: define([anything, int], ([value, times], f) => {
    return f.total(arrayOf(value.type))`${mapList(code`range(${times})`, () => value)}`;
  }),
  flatten: define([array], ([lists], f) => {
    if (elementType(lists).kind !== 'array') f.refuse('the argument must be an array of arrays.');
    return f.total(elementType(lists))`CASE WHEN NOT ${hasNull(lists)} THEN flatten(${lists}) END`;
  }),
  slice: define([array, int, int], slice),
  sequence: variadic(anything, sequence),
};
