import { type DataType, typeName } from '../../base/data-type.js';
import { type Code, code, mapList, type Part } from '../code.js';
import { unscaled } from '../math/decimal-math.js';
import type { Binding } from '../signature.js';

/**
 * The runs of bytes that Spark feeds to a hash for a value: none for a null, and one for each value in a nested one.
 * A run is held as hex with its last byte first, so that a little-endian word is a substring.
 */
export function byteRuns(value: Part, type: DataType, f: Binding): Code {
  if (type.kind === 'array') {
    return code`coalesce(flatten(${mapList(value, (element) => byteRuns(element, type.element, f))}), [])`;
  }
  if (type.kind === 'struct') {
    return code`flatten([${type.fields.map((field, i) => byteRuns(code`struct_extract_at(${value}, ${i + 1})`, field.type, f))}])`;
  }
  return code`CASE WHEN ${value} IS NULL THEN [] ELSE [${byteRun(value, type, f)}] END`;
}

/** The unsigned word of `size` bytes at `offset` in a run. */
export function wordAt(run: Part, offset: Part, size: number): Code {
  return code`CAST('0x' || substring(${run}, strlen(${run}) - 2 * (${offset} + ${size}) + 1, ${2 * size}) AS UBIGINT)`;
}

export function runLength(run: Part): Code {
  return code`(strlen(${run}) // 2)`;
}

function byteRun(value: Part, type: DataType, f: Binding): Code {
  const word = (whole: Part, size: number): Code =>
    code`right(lpad(hex(CAST(${whole} AS BIGINT)), 16, '0'), ${2 * size})`;
  switch (type.kind) {
    case 'null':
    case 'boolean':
    case 'tinyint':
    case 'smallint':
    case 'int':
      return word(value, 4);
    case 'bigint':
      return word(value, 8);
    case 'date':
      return word(code`${value} - DATE '1970-01-01'`, 4);
    case 'timestamp':
      return word(code`epoch_us(${value})`, 8);
    case 'float':
      return code`CASE WHEN isnan(${value}) THEN '7FC00000' WHEN ${value} = 0 THEN '00000000'
        ELSE hex(CAST(CAST(${value} AS BIT) AS BLOB)) END`;
    case 'double':
      return code`CASE WHEN isnan(${value}) THEN '7FF8000000000000' WHEN ${value} = 0 THEN '0000000000000000'
        ELSE hex(CAST(CAST(${value} AS BIT) AS BLOB)) END`;
    case 'string':
    case 'binary':
      return lastByteFirst(code`hex(${value})`);
    case 'decimal': {
      if (type.precision <= 18) return word(unscaled({ value, type }), 8);
      // Java's BigInteger: two's complement, highest byte first, in as few bytes as keep the sign.
      const digits = code`lpad(hex(${unscaled({ value, type })}), 32, '0')`;
      return lastByteFirst(code`regexp_replace(${digits}, '^(?:00)*([0-7].*)$|^(?:FF)*([89A-F].*)$', '\\1\\2')`);
    }
    default:
      return f.refuse(`a value of type ${typeName(type)} cannot be hashed.`);
  }
}

function lastByteFirst(hex: Code): Code {
  return code`regexp_replace(reverse(${hex}), '(.)(.)', '\\2\\1', 'g')`;
}
