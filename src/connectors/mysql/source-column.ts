import mysql, { type FieldPacket } from 'mysql2';
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimal,
  type Field,
  INT,
  MAX_PRECISION,
  STRING,
  TIMESTAMP,
} from '../../base/data-type.js';
import { quoteName } from './names.js';

export interface SourceColumn extends Field {
  /** What to select for it. */
  readonly select: string;
  /** The comparisons for which MySQL keeps every row that Brasa would. */
  readonly compares: 'all' | 'equality' | 'none';
}

const { Types } = mysql;
const UNSIGNED_FLAG = 32;
const BINARY_CHARSET = 63;
/** A decimal too wide for ours is narrowed only if this leaves it 20 digits before the point. */
const MAX_NARROWED_SCALE = 18;

export function sourceColumn(field: FieldPacket): SourceColumn {
  const { name, columnLength = 0, decimals } = field;
  const quoted = quoteName(name);
  const unsigned = (Number(field.flags) & UNSIGNED_FLAG) !== 0;
  const exact = (type: DataType): SourceColumn => ({ name, type, select: quoted, compares: 'all' });
  const other = (type: DataType, select = quoted): SourceColumn => ({ name, type, select, compares: 'none' });
  switch (field.columnType) {
    case Types.TINY:
      return columnLength === 1 ? other(BOOLEAN) : exact({ kind: unsigned ? 'smallint' : 'tinyint' });
    case Types.SHORT:
      return exact(unsigned ? INT : { kind: 'smallint' });
    case Types.INT24:
      return exact(INT);
    case Types.LONG:
      return exact(unsigned ? BIGINT : INT);
    case Types.LONGLONG:
      return exact(unsigned ? decimal(20, 0) : BIGINT);
    case Types.YEAR:
      return other(INT, `${quoted} + 0`);
    case Types.BIT:
      return other(columnLength === 1 ? BOOLEAN : columnLength < 64 ? BIGINT : decimal(20, 0), `${quoted} + 0`);
    case Types.FLOAT:
      // The server prints a float with six digits, and a double with all that it needs.
      return other({ kind: 'float' }, `${quoted} * 1e0`);
    case Types.DOUBLE:
      return other(DOUBLE);
    case Types.DECIMAL:
    case Types.NEWDECIMAL: {
      const precision = Math.max(columnLength - (decimals > 0 ? 1 : 0) - (unsigned ? 0 : 1), decimals, 1);
      if (precision > MAX_PRECISION && decimals > MAX_NARROWED_SCALE) return other(STRING);
      return exact(decimal(Math.min(precision, MAX_PRECISION), decimals));
    }
    case Types.DATE:
    case Types.NEWDATE:
      return exact(DATE);
    case Types.DATETIME:
    case Types.TIMESTAMP:
      return exact(TIMESTAMP);
    case Types.TIME:
      return other({ kind: 'time' });
    case Types.GEOMETRY:
      return other(STRING, `ST_AsText(${quoted})`);
    case Types.JSON:
    case Types.NULL:
      return other(STRING);
    default:
      return field.characterSet === BINARY_CHARSET ? other(BINARY) : { ...exact(STRING), compares: 'equality' };
  }
}
