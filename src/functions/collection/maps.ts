import { arrayOf, BOOLEAN, type DataType } from '../../base/data-type.js';
import { code, ifAllPresent } from '../code.js';
import type { Scalar } from '../scalar.js';
import { anything, array, type Binding, define, elementType, type Family, map, variadic } from '../signature.js';
import { structOf } from '../structs.js';

function typeOf({ type }: Scalar): Extract<DataType, { kind: 'map' }> {
  return type as Extract<DataType, { kind: 'map' }>;
}

function createMap(args: readonly Scalar[], f: Binding): Scalar {
  if (args.length % 2 === 1) f.refuse('each key must be followed by its value.');
  const [keys, values] = [0, 1].map((side) => f.unify(args.filter((_, index) => index % 2 === side))) as [
    Scalar[],
    Scalar[],
  ];
  const [key, value] = [keys, values].map((side) => f.common(side.map(({ type }) => type))) as [DataType, DataType];
  return f.call({ kind: 'map', key, value })`map([${keys}], [${values}])`;
}

export const maps: Family = {
  createMap: variadic(anything, createMap, (f) => createMap([], f)),
  mapFromArrays: define([array, array], ([keys, values], f) => {
    return f.call({ kind: 'map', key: elementType(keys), value: elementType(values) })`map(${keys}, ${values})`;
  }),
  mapFromEntries: define([array], ([entries], f) => {
    const entry = elementType(entries);
    const [key, value, extra] = entry.kind === 'struct' ? entry.fields : [];
    if (!key || !value || extra) return f.refuse('the argument must be an array of structs with two fields.');
    return f.call({ kind: 'map', key: key.type, value: value.type })`CASE WHEN list_count(${entries}) = len(${entries})
      THEN map_from_entries(${entries}) END`;
  }),
  mapKeys: define([map], ([value], f) => f.total(arrayOf(typeOf(value).key))`map_keys(${value})`),
  mapValues: define([map], ([value], f) => f.total(arrayOf(typeOf(value).value))`map_values(${value})`),
  mapEntries: define([map], ([entries], f) => {
    const { key, value } = typeOf(entries);
    return f.total(arrayOf(structOf({ key, value })))`map_entries(${entries})`;
  }),
  mapContainsKey: define([map, anything], ([value, key], f) => {
    const type = f.common([typeOf(value).key, key.type]);
    return f.total(BOOLEAN)`map_contains(${f.cast(value, { ...typeOf(value), key: type })}, ${f.cast(key, type)})`;
  }),
  // The kernel's own function lets the later of two equal keys win, where Spark raises an error.
  mapConcat: variadic(map, (args, f) => {
    const all = f.unify(args);
    const entries = all.map((value) => code`map_entries(${value})`);
    return f.call(all[0].type)`${ifAllPresent(all, code`map_from_entries(flatten([${entries}]))`)}`;
  }),
};
