import { BINARY, isNumeric, STRING } from '../../base/data-type.js';
import { sql } from '../../kernel/sql.js';
import { code, type Part } from '../code.js';
import type { Scalar } from '../scalar.js';
import { anything, bigint, constant, define, type Family, int, string, stringOrBinary } from '../signature.js';

function bytes(value: Scalar): Part {
  return value.type.kind === 'binary' ? value : code`encode(${value})`;
}

export const hashes: Family = {
  md5: define([stringOrBinary], ([value], f) => f.total(STRING)`md5(${value})`),
  sha1: define([stringOrBinary], ([value], f) => f.total(STRING)`sha1(${value})`),
  sha2: define([stringOrBinary, int], ([value, bits], f) => {
    if (!['0', '256'].includes(constant(bits, 'the number of bits', f))) {
      f.refuse('only 256 bits are supported. For another length, call node:crypto in a udf.');
    }
    return f.total(STRING)`sha256(${value})`;
  }),
  base64: define([stringOrBinary], ([value], f) => {
    // Spark breaks the text into lines of 76 characters, as mail does.
    const breakLine = sql`chr(13) || chr(10)`;
    return f.total(
      STRING,
    )`rtrim(regexp_replace(to_base64(${bytes(value)}), '.{76}', '\\0' || ${breakLine}, 'g'), ${breakLine})`;
  }),
  unbase64: define([string], ([value], f) => {
    const digits = code`regexp_replace(${value}, '[^A-Za-z0-9+/]', '', 'g')`;
    return f.call(BINARY)`from_base64(${digits} || repeat('=', (4 - strlen(${digits}) % 4) % 4))`;
  }),
  hex: define([anything], ([value], f) => {
    return f.total(STRING)`hex(${f.take(value, isNumeric(value.type) ? bigint : stringOrBinary, 0)})`;
  }),
  unhex: define([string], ([value], f) => {
    return f.total(BINARY)`CASE WHEN regexp_full_match(${value}, '[0-9A-Fa-f]*') THEN unhex(${value}) END`;
  }),
};
