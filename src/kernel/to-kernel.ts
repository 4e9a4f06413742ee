import { inspect } from 'node:util';
import {
  blobValue,
  type DuckDBValue,
  dateValue,
  decimalValue,
  intervalValue,
  listValue,
  mapValue,
  structValue,
  timestampValue,
  timeValue,
} from '@duckdb/node-api';
import { type DataType, type DecimalType, type Field, fitsInteger, typeName } from '../base/data-type.js';
import { BrasaError } from '../base/errors.js';
import { isPlainObject } from '../base/plain-object.js';
import { clockMicros, dateDays, intervalParts, MICROS_PER_DAY, scaledDigits, timestampMicros } from './value-text.js';

/** Throws a `data` error that shows the value. The caller adds where the value came from. */
export type ToKernel = (value: unknown) => DuckDBValue;

/** Gives nothing for a value that does not fit. */
type Attempt = (value: unknown) => DuckDBValue | undefined;

const WANTED: Partial<Record<DataType['kind'], string>> = {
  bigint: 'a whole number within 2^53, or a bigint within 64 bits',
  string: 'well-formed text',
  binary: 'a Uint8Array',
  date: "'YYYY-MM-DD', or a Date at midnight UTC",
  timestamp: "a Date, or ISO text such as '2024-01-31T08:00:00Z'",
  time: "'HH:MM:SS'",
  interval: "text such as '1 month 2 days 03:00:00'",
  map: 'a Map or an object, with keys that are distinct and not null',
  struct: 'an object with no other properties',
};

/** How JavaScript values become those of a kernel column: the inverse of `readColumn`. `undefined` is null. */
export function kernelConverter(type: DataType, timeZone = 'UTC'): ToKernel {
  const attempt = attemptFor(type, timeZone);
  return (value) => {
    if (value === null || value === undefined) return null;
    const converted = attempt(value);
    if (converted !== undefined) return converted;
    const shown = inspect(value, { depth: 1, maxArrayLength: 5, maxStringLength: 60, breakLength: Infinity });
    const advice = WANTED[type.kind] ? ` Give ${WANTED[type.kind]}.` : '';
    throw new BrasaError('data', `${shown} does not fit the type ${typeName(type)}.${advice}`);
  };
}

function attemptFor(type: DataType, timeZone: string): Attempt {
  switch (type.kind) {
    case 'null':
      return () => undefined;
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? value : undefined);
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint':
      return (value) => integer(value, type);
    case 'float':
      return (value) => floating(value, Math.fround);
    case 'double':
      return (value) => floating(value, Number);
    case 'decimal':
      return (value) => decimal(value, type);
    case 'string':
      return (value) => (typeof value === 'string' && value.isWellFormed() ? value : undefined);
    case 'binary':
      return (value) => (value instanceof Uint8Array ? blobValue(value) : undefined);
    case 'date':
      return (value) => wrap(value instanceof Date ? wholeDays(value) : fromText(value, dateDays), dateValue);
    case 'timestamp':
      return (value) => wrap(instant(value, timeZone), timestampValue);
    case 'time':
      return (value) => wrap(fromText(value, clockMicros), (at) => (at < MICROS_PER_DAY ? timeValue(at) : undefined));
    case 'interval':
      return (value) => wrap(fromText(value, intervalParts), (parts) => intervalValue(...parts));
    case 'array': {
      const element = kernelConverter(type.element, timeZone);
      return (value) => (Array.isArray(value) ? listValue(Array.from(value, (item) => element(item))) : undefined);
    }
    case 'map':
      return map(kernelConverter(type.key, timeZone), kernelConverter(type.value, timeZone));
    case 'struct':
      return struct(type.fields, timeZone);
  }
}

function wrap<T>(part: T | undefined, make: (part: T) => DuckDBValue | undefined): DuckDBValue | undefined {
  return part === undefined ? undefined : make(part);
}

function fromText<T>(value: unknown, read: (text: string) => T | undefined): T | undefined {
  return typeof value === 'string' ? read(value) : undefined;
}

function integer(value: unknown, type: DataType): number | bigint | undefined {
  if (typeof value !== 'bigint' && !Number.isSafeInteger(value)) return undefined;
  const whole = BigInt(value as number | bigint);
  if (!fitsInteger(whole, type)) return undefined;
  return type.kind === 'bigint' ? whole : Number(whole);
}

/** A fraction takes the nearest value of the type, as a literal would. A bigint must be held exactly. */
function floating(value: unknown, nearest: (value: number) => number): number | undefined {
  if (typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  const held = nearest(Number(value));
  if (typeof value === 'bigint') return Number.isFinite(held) && BigInt(held) === value ? held : undefined;
  return Number.isFinite(held) === Number.isFinite(value) ? held : undefined;
}

function decimal(value: unknown, { precision, scale }: DecimalType): DuckDBValue | undefined {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return undefined;
  return wrap(scaledDigits(String(value), precision, scale), (digits) => decimalValue(digits, precision, scale));
}

function wholeDays(date: Date): number | undefined {
  const days = (date.getTime() * 1000) / Number(MICROS_PER_DAY);
  return date.getTime() % Number(MICROS_PER_DAY / 1000n) === 0 ? Math.round(days) : undefined;
}

function instant(value: unknown, timeZone: string): bigint | undefined {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? undefined : BigInt(value.getTime()) * 1000n;
  return fromText(value, (text) => timestampMicros(text, timeZone === 'UTC'));
}

function map(key: ToKernel, item: ToKernel): Attempt {
  return (value) => {
    const given = value instanceof Map ? [...value] : isPlainObject(value) ? Object.entries(value) : undefined;
    const entries = given?.map(([k, v]) => ({ key: key(k), value: item(v) }));
    const keys = new Set(entries?.flatMap((entry) => (entry.key === null ? [] : String(entry.key))));
    return keys.size === entries?.length ? mapValue(entries) : undefined;
  };
}

function struct(fields: readonly Field[], timeZone: string): Attempt {
  const converters = new Map(fields.map(({ name, type }) => [name, kernelConverter(type, timeZone)]));
  return (value) => {
    if (!isPlainObject(value) || Object.keys(value).some((name) => !converters.has(name))) return undefined;
    const own = (name: string): unknown => (Object.hasOwn(value, name) ? value[name] : null);
    return structValue(Object.fromEntries(Array.from(converters, ([name, convert]) => [name, convert(own(name))])));
  };
}
