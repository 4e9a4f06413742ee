type IntegerKind = 'tinyint' | 'smallint' | 'int' | 'bigint';

export type SimpleKind =
  /** The type of a bare null, which fits any other. */
  | 'null'
  | 'boolean'
  | IntegerKind
  | 'float'
  | 'double'
  | 'string'
  | 'binary'
  | 'date'
  /** An instant. The kernel holds it as a zoneless timestamp in UTC. */
  | 'timestamp'
  | 'time'
  | 'interval';

export type DataType =
  | { readonly kind: SimpleKind }
  | DecimalType
  | { readonly kind: 'array'; readonly element: DataType }
  | { readonly kind: 'map'; readonly key: DataType; readonly value: DataType }
  | { readonly kind: 'struct'; readonly fields: readonly Field[] };

export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
}

export interface Field {
  readonly name: string;
  readonly type: DataType;
}

export const NULL: DataType = { kind: 'null' };
export const BOOLEAN: DataType = { kind: 'boolean' };
export const INT: DataType = { kind: 'int' };
export const BIGINT: DataType = { kind: 'bigint' };
export const DOUBLE: DataType = { kind: 'double' };
export const STRING: DataType = { kind: 'string' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };
export const TIMESTAMP: DataType = { kind: 'timestamp' };

export const MAX_PRECISION = 38;

export function decimal(precision: number, scale: number): DecimalType {
  return { kind: 'decimal', precision, scale };
}

export function arrayOf(element: DataType): DataType {
  return { kind: 'array', element };
}

export function isInteger(type: DataType): boolean {
  return type.kind === 'tinyint' || type.kind === 'smallint' || type.kind === 'int' || type.kind === 'bigint';
}

export function fitsInteger(value: bigint, type: DataType): boolean {
  const bits = type.kind === 'tinyint' ? 8 : type.kind === 'smallint' ? 16 : type.kind === 'int' ? 32 : 64;
  return BigInt.asIntN(bits, value) === value;
}

export function isFloating(type: DataType): boolean {
  return type.kind === 'float' || type.kind === 'double';
}

export function isNumeric(type: DataType): boolean {
  return isInteger(type) || isFloating(type) || type.kind === 'decimal';
}

export function isNested(type: DataType): boolean {
  return type.kind === 'array' || type.kind === 'map' || type.kind === 'struct';
}

/** Whether the type, or any type nested in it, passes the test. */
export function containsType(type: DataType, test: (type: DataType) => boolean): boolean {
  if (test(type)) return true;
  if (type.kind === 'array') return containsType(type.element, test);
  if (type.kind === 'map') return containsType(type.key, test) || containsType(type.value, test);
  return type.kind === 'struct' && type.fields.some((field) => containsType(field.type, test));
}

/** The type with every type that is not nested replaced. */
export function mapLeafTypes(type: DataType, change: (leaf: DataType) => DataType): DataType {
  switch (type.kind) {
    case 'array':
      return arrayOf(mapLeafTypes(type.element, change));
    case 'map':
      return { kind: 'map', key: mapLeafTypes(type.key, change), value: mapLeafTypes(type.value, change) };
    case 'struct':
      return { kind: 'struct', fields: type.fields.map((f) => ({ name: f.name, type: mapLeafTypes(f.type, change) })) };
    default:
      return change(type);
  }
}

export function sameType(a: DataType, b: DataType): boolean {
  return a.kind === b.kind && typeName(a) === typeName(b);
}

/** The name that users read and write. `parseType` is its inverse. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'array':
      return `array<${typeName(type.element)}>`;
    case 'map':
      return `map<${typeName(type.key)},${typeName(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${fieldName(field.name)}:${typeName(field.type)}`).join(',')}>`;
    default:
      return type.kind;
  }
}

function fieldName(name: string): string {
  return /^[\p{L}\p{N}_]+$/u.test(name) ? name : `\`${name.replaceAll('`', '``')}\``;
}

/** Column and field names match in any letter case. */
export function sameName(a: string, b: string): boolean {
  return a === b || a.toLowerCase() === b.toLowerCase();
}
