import {
  type DuckDBBlobValue,
  type DuckDBDateValue,
  type DuckDBListValue,
  type DuckDBTimestampValue,
  type DuckDBType,
  type DuckDBValue,
  DuckDBTypeId as Id,
} from '@duckdb/node-api';
import { DAY } from '../base/duration.js';
import { BrasaError } from '../base/errors.js';

export interface ValueOptions {
  /** Give 64-bit integers as `bigint`, not as `number`. */
  readonly bigints?: boolean;
}

export type ToJs = (value: DuckDBValue) => unknown;

/** How the values of one kernel column become the JavaScript values that users see, where `readColumn` has no faster way. */
export function jsConverter(type: DuckDBType, column: string, options: ValueOptions): ToJs {
  const convert = nonNullConverter(type, column, options);
  return convert ? (value) => (value === null ? null : convert(value)) : (value) => value;
}

function nonNullConverter(type: DuckDBType, column: string, options: ValueOptions): ToJs | undefined {
  switch (type.typeId) {
    case Id.BIGINT:
    case Id.UBIGINT:
    case Id.HUGEINT:
      return options.bigints ? undefined : (value) => safeNumber(value as bigint, column);
    case Id.DATE:
      return (value) => dateText(value as DuckDBDateValue);
    case Id.TIMESTAMP:
    case Id.TIMESTAMP_TZ:
      return (value) => {
        const { micros } = value as DuckDBTimestampValue;
        return new Date(Number(micros / 1000n - (micros % 1000n < 0n ? 1n : 0n)));
      };
    case Id.BLOB:
      return (value) => Buffer.from((value as DuckDBBlobValue).bytes);
    case Id.ARRAY: {
      const element = jsConverter(type.valueType, column, options);
      return (value) => (value as DuckDBListValue).items.map((item) => element(item));
    }
    case Id.DECIMAL:
    case Id.TIME:
    case Id.INTERVAL:
    case Id.UUID:
      return String;
    default:
      return undefined;
  }
}

function safeNumber(value: bigint, column: string): number {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  throw new BrasaError(
    'data',
    `Column "${column}" holds ${value}, which a JavaScript number cannot hold exactly.\n` +
      'Pass { bigints: true } to get bigint values, or cast the column to string.',
  );
}

function dateText(value: DuckDBDateValue): string {
  const date = new Date(value.days * DAY);
  return Number.isNaN(date.getTime()) ? String(value) : date.toISOString().slice(0, -'T00:00:00.000Z'.length);
}
