import {
  arrayOf,
  BIGINT,
  BINARY,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimal,
  type Field,
  isNumeric,
  MAX_PRECISION,
  NULL,
  STRING,
  TIMESTAMP,
  typeName,
} from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { isPlainObject } from '../../base/plain-object.js';
import { checkDistinctNames } from './schema.js';

const HUGE = decimal(MAX_PRECISION, 0);
const MAX_DEPTH = 100;

/** The narrowest type that holds `value` and every value of the type `known`. */
export function widenType(known: DataType, value: unknown, depth = 0): DataType {
  if (value === null || value === undefined) return known;
  if (depth > MAX_DEPTH)
    throw new BrasaError('data', `a value contains itself, or is nested more than ${MAX_DEPTH} levels deep.`);
  const fresh = known.kind === 'null';
  if (Array.isArray(value) && (fresh || known.kind === 'array'))
    return arrayOf(widenAll(known.kind === 'array' ? known.element : NULL, value, depth));
  if (value instanceof Map && (fresh || known.kind === 'map')) {
    const map = known.kind === 'map' ? known : { key: NULL, value: NULL };
    return {
      kind: 'map',
      key: widenAll(map.key, value.keys(), depth),
      value: widenAll(map.value, value.values(), depth),
    };
  }
  if (isPlainObject(value) && (fresh || known.kind === 'struct'))
    return { kind: 'struct', fields: widenFields(known.kind === 'struct' ? known.fields : [], value, depth) };

  const type = leafType(value) ?? widenType(NULL, value, depth);
  if (fresh || type.kind === known.kind) return type;
  if (isNumeric(known) && isNumeric(type)) return known === DOUBLE || type === DOUBLE ? DOUBLE : HUGE;
  throw new BrasaError('data', `a value is ${typeName(type)}, but earlier ones are ${typeName(known)}.`);
}

function widenAll(known: DataType, values: Iterable<unknown>, depth: number): DataType {
  let type = known;
  for (const value of values) type = widenType(type, value, depth + 1);
  return type;
}

function widenFields(known: readonly Field[], object: Record<string, unknown>, depth: number): Field[] {
  const types = new Map(known.map(({ name, type }) => [name, type]));
  for (const [name, value] of Object.entries(object))
    types.set(name, widenType(types.get(name) ?? NULL, value, depth + 1));
  const unfit = ['', '__proto__'].find((name) => types.has(name));
  if (unfit !== undefined) throw new BrasaError('data', `a struct cannot have a field named "${unfit}". Use a Map.`);
  if (types.size > known.length) checkDistinctNames([...types.keys()]);
  return Array.from(types, ([name, type]) => ({ name, type }));
}

/** Nothing for a nested value. */
function leafType(value: unknown): DataType | undefined {
  if (typeof value === 'string') return STRING;
  if (typeof value === 'boolean') return BOOLEAN;
  if (typeof value === 'number') return Number.isSafeInteger(value) && !Object.is(value, -0) ? BIGINT : DOUBLE;
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? BIGINT : HUGE;
  if (value instanceof Date) return TIMESTAMP;
  if (value instanceof Uint8Array) return BINARY;
  if (Array.isArray(value) || value instanceof Map || isPlainObject(value)) return undefined;
  throw new BrasaError('data', `no column type holds a ${(value as object).constructor?.name ?? typeof value}.`);
}
