import { type DuckDBType, DuckDBTypeId as Id } from '@duckdb/node-api';
import { arrayOf, type DataType, decimal, MAX_PRECISION, type SimpleKind, STRING } from '../base/data-type.js';

const SIMPLE: Partial<Record<Id, SimpleKind>> = {
  [Id.SQLNULL]: 'null',
  [Id.BOOLEAN]: 'boolean',
  [Id.TINYINT]: 'tinyint',
  [Id.UTINYINT]: 'smallint',
  [Id.SMALLINT]: 'smallint',
  [Id.USMALLINT]: 'int',
  [Id.INTEGER]: 'int',
  [Id.UINTEGER]: 'bigint',
  [Id.BIGINT]: 'bigint',
  [Id.FLOAT]: 'float',
  [Id.DOUBLE]: 'double',
  [Id.BLOB]: 'binary',
  [Id.DATE]: 'date',
  [Id.TIME]: 'time',
  [Id.INTERVAL]: 'interval',
  [Id.TIMESTAMP]: 'timestamp',
  [Id.TIMESTAMP_S]: 'timestamp',
  [Id.TIMESTAMP_MS]: 'timestamp',
  [Id.TIMESTAMP_NS]: 'timestamp',
  [Id.TIMESTAMP_TZ]: 'timestamp',
};

/** The type of ours that a kernel type is cast to. What has no counterpart (UUID, enum, JSON) becomes text. */
export function fromKernelType(type: DuckDBType): DataType {
  switch (type.typeId) {
    case Id.DECIMAL:
      return decimal(type.width, type.scale);
    case Id.UBIGINT:
      return decimal(20, 0);
    case Id.HUGEINT:
    case Id.UHUGEINT:
      return decimal(MAX_PRECISION, 0);
    case Id.LIST:
    case Id.ARRAY:
      return arrayOf(fromKernelType(type.valueType));
    case Id.MAP:
      return { kind: 'map', key: fromKernelType(type.keyType), value: fromKernelType(type.valueType) };
    case Id.STRUCT:
      return {
        kind: 'struct',
        fields: type.entryTypes.map((entry, i) => ({
          name: type.entryNames[i] || `col${i + 1}`,
          type: fromKernelType(entry),
        })),
      };
    default: {
      const kind = SIMPLE[type.typeId];
      return kind ? { kind } : STRING;
    }
  }
}
