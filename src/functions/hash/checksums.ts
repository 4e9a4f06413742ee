import { BIGINT, type DataType, INT } from '../../base/data-type.js';
import { type Sql, sql, text } from '../../kernel/sql.js';
import { type Code, code, joinCode, mapList, type Part, reduceList, withValue } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import { anything, define, type Family, stringOrBinary, variadic } from '../signature.js';
import { byteRuns, runLength, wordAt } from './hash-bytes.js';

/** Arithmetic that wraps around. The kernel's does not, so words are held in a type twice as wide. */
function wrapping(bits: 32 | 64) {
  const wide = bits === 32 ? sql`UBIGINT` : sql`UHUGEINT`;
  const widen = (value: Part): Code => code`CAST(${value} AS ${wide})`;
  const of = (value: bigint | number): Code => widen(text(String(value)));
  const wrap = (value: Part): Code => code`((${value}) & ${of(2n ** BigInt(bits) - 1n)})`;
  return {
    widen,
    of,
    wrap,
    times: (value: Part, factor: bigint, plus = 0n): Code => wrap(code`${value} * ${of(factor)} + ${of(plus)}`),
    rotate: (value: Part, by: number): Code =>
      wrap(code`(${value} * ${of(2n ** BigInt(bits) + 1n)}) >> ${of(bits - by)}`),
    fold: (value: Part, by: number): Code => withValue(value, (x) => code`xor(${x}, ${x} >> ${of(by)})`),
  };
}

/** The words of `size` bytes from `start`, every `stride` bytes, that end by `end`. */
function words(run: Part, size: number, start: Part, end: Part, widen: (word: Part) => Code, stride = size): Code {
  return mapList(code`range(${start}, ${end} - ${size - 1}, ${stride})`, (offset) => widen(wordAt(run, offset, size)));
}

/** Spark's variant, in which each byte after the last whole word counts as a word, with its sign. */
function murmur3(run: Sql, seed: Sql): Code {
  const { widen, of, wrap, times, rotate, fold } = wrapping(32);
  const length = runLength(run);
  const signed = (byte: Part): Code => wrap(code`xor(${widen(byte)}, ${of(128)}) + ${of(2n ** 32n - 128n)}`);
  const all = code`list_concat(${words(run, 4, 0, length, widen)}, ${words(run, 1, code`${length} // 4 * 4`, length, signed)})`;
  const mixed = reduceList(all, widen(seed), (hash, word) => {
    const scrambled = times(rotate(times(word, 0xcc9e2d51n), 15), 0x1b873593n);
    return times(rotate(code`xor(${hash}, ${scrambled})`, 13), 5n, 0xe6546b64n);
  });
  return fold(times(fold(times(fold(code`xor(${mixed}, ${widen(length)})`, 16), 0x85ebca6bn), 13), 0xc2b2ae35n), 16);
}

const [P1, P2, P3, P4, P5] = [
  0x9e3779b185ebca87n,
  0xc2b2ae3d27d4eb4fn,
  0x165667b19e3779f9n,
  0x85ebca77c2b2ae63n,
  0x27d4eb2f165667c5n,
];

function xxhash64(run: Sql, seed: Sql): Code {
  const { widen, of, wrap, times, rotate, fold } = wrapping(64);
  const length = runLength(run);
  const upTo = (multiple: number): Code => code`${length} // ${multiple} * ${multiple}`;
  const seeded = (plus: bigint): Code => wrap(code`${widen(seed)} + ${of(BigInt.asUintN(64, plus))}`);
  const round = (lane: Part, word: Part): Code => times(rotate(wrap(code`${lane} + ${times(word, P2)}`), 31), P1);

  const lanes = [P1 + P2, P2, 0n, -P1].map((plus, i) =>
    reduceList(words(run, 8, 8 * i, upTo(32), widen, 32), seeded(plus), round),
  );
  const merged = withValue(code`[${lanes}]`, (all) => {
    const turned = [1, 7, 12, 18].map((by, i) => rotate(code`${all}[${i + 1}]`, by));
    return reduceList(all, wrap(joinCode(turned, sql` + `)), (h, lane) =>
      times(code`xor(${h}, ${round(of(0), lane)})`, P1, P4),
    );
  });
  let hash = wrap(code`CASE WHEN ${length} >= 32 THEN ${merged} ELSE ${seeded(P5)} END + ${widen(length)}`);
  hash = reduceList(words(run, 8, upTo(32), length, widen), hash, (h, word) =>
    times(rotate(code`xor(${h}, ${round(of(0), word)})`, 27), P1, P4),
  );
  hash = reduceList(words(run, 4, upTo(8), length, widen), hash, (h, word) =>
    times(rotate(code`xor(${h}, ${times(word, P1)})`, 23), P2, P3),
  );
  hash = reduceList(words(run, 1, upTo(4), length, widen), hash, (h, byte) =>
    times(rotate(code`xor(${h}, ${times(byte, P5)})`, 11), P1),
  );
  return fold(times(fold(times(fold(hash, 33), P2), 29), P3), 32);
}

/**
 * Each run's hash seeds the next. It is carried as text, because a fold has the type of its list.
 * The kernel writes a 64-bit number hundreds of times faster than a 128-bit one.
 */
function chained(type: DataType, bits: bigint, hashRun: (run: Sql, seed: Sql) => Code): FunctionDefinition {
  return variadic(anything, (values, f) => {
    const runs = code`flatten([${values.map((value) => byteRuns(value, value.type, f))}])`;
    const unsigned = reduceList(
      runs,
      sql`'42'`,
      (seed, run) => code`CAST(CAST(${hashRun(run, seed)} AS UBIGINT) AS VARCHAR)`,
    );
    const half = 2n ** (bits - 1n);
    return f.total(type)`xor(CAST(${unsigned} AS HUGEINT), ${half}) - ${half}`;
  });
}

/** What each bit of a byte adds to the checksum. The kernel is slow to look a whole byte up in a table. */
const CRC_OF_BIT = Array.from({ length: 8 }, (_, bit) => {
  let remainder = 1 << bit;
  for (let step = 0; step < 8; step++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  return remainder >>> 0;
});

function nextCrc(crc: Sql, byte: Sql): Code {
  return CRC_OF_BIT.reduce(
    (done, term, bit) => code`xor(${done}, ((xor(${crc}, ${byte}) >> ${bit}) & 1) * ${term})`,
    code`${crc} >> 8`,
  );
}

export const checksums: Family = {
  hash: chained(INT, 32n, murmur3),
  xxhash64: chained(BIGINT, 64n, xxhash64),
  crc32: define([stringOrBinary], ([value], f) => {
    const bytes = mapList(code`regexp_extract_all(hex(${value}), '..')`, (hex) => code`CAST('0x' || ${hex} AS BIGINT)`);
    return f.total(BIGINT)`xor(${reduceList(bytes, 0xffffffff, nextCrc)}, ${0xffffffff})`;
  }),
};
