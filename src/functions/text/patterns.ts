import { arrayOf, BOOLEAN, INT, STRING } from '../../base/data-type.js';
import { type Sql, sql, text } from '../../kernel/sql.js';
import { code, filterList, mapList, type Part, withValue } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import type { Scalar } from '../scalar.js';
import { type Binding, constant, define, type Family, int, string } from '../signature.js';

/** An escape, a class, or the start of a group: enough to see a pattern's structure. */
const REGEX_TOKEN = /\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\\.|[^\]])*\]|\(\?<?[=!>]|\(\?P?<|\(\?|\(/gs;

/** Refuses what Java's engine has and the kernel's, which takes linear time, does not. */
function regex(pattern: Scalar, f: Binding, group = 0): Part {
  if (pattern.kind !== 'literal' || pattern.value === null) return pattern;
  const tokens = String(pattern.value).match(REGEX_TOKEN) ?? [];
  const unsupported = tokens.find((token) => /^(\\[1-9k]|\(\?<?[=!>])$/.test(token));
  if (unsupported) {
    f.refuse(
      `the pattern uses "${unsupported}", but look-arounds and back-references are not supported. Use a group, or a udf.`,
    );
  }
  const groups = tokens.filter((token) => /^\((\?P?<)?$/.test(token)).length;
  if (group > groups || group < 0) f.refuse(`the pattern has ${groups} groups, so there is no group ${group}.`);
  return pattern;
}

function like(operator: Sql): FunctionDefinition {
  return define([string, string], ([value, pattern], f) => {
    // The kernel turns a pattern into a prefix or substring test only when there is no ESCAPE.
    if (pattern.kind === 'literal' && !String(pattern.value).includes('\\')) {
      return f.total(BOOLEAN)`${value} ${operator} ${pattern}`;
    }
    return f.call(BOOLEAN)`${value} ${operator} ${pattern} ESCAPE '\\'`;
  });
}

function regexpReplace([value, pattern, replacement]: [Scalar, Scalar, Scalar], f: Binding): Scalar {
  let highest = 0;
  const rewritten = constant(replacement, 'the replacement', f).replace(/\\(.)|\$(\d)|[\\$]/gs, (_, escaped, group) => {
    if (escaped) return escaped === '\\' ? '\\\\' : escaped;
    if (!group) f.refuse('the replacement has a lone $ or \\. Write $1 for a group, and \\$ for a dollar sign.');
    highest = Math.max(highest, Number(group));
    return `\\${group}`;
  });
  return f.call(STRING)`regexp_replace(${value}, ${regex(pattern, f, highest)}, ${text(rewritten)}, 'g')`;
}

function split([value, pattern, most]: [Scalar, Scalar, Scalar], f: Binding): Scalar {
  const limit = Number(constant(most, 'the limit', f));
  const isPlain = pattern.kind === 'literal' && /^[^\\^$.|?*+()[\]{}]+$/.test(String(pattern.value));
  const pieces = code`${isPlain ? sql`string_split` : sql`string_split_regex`}(${value}, ${regex(pattern, f)})`;
  if (limit <= 0) return f.call(arrayOf(STRING))`CASE WHEN ${pattern} IS NOT NULL THEN ${pieces} END`;
  // The last piece is what follows the earlier pieces and their separators.
  const separators = filterList(code`regexp_extract_all(${value}, ${pattern})`, (found) => code`${found} <> ''`);
  const limited = withValue(pieces, (all) => {
    const used = mapList(
      code`list_concat(${all}[:${limit - 1}], ${separators}[:${limit - 1}])`,
      (s) => code`length(${s})`,
    );
    return code`CASE WHEN len(${all}) <= ${limit} THEN ${all} WHEN len(${all}) > ${limit}
      THEN list_append(${all}[:${limit - 1}], substring(${value}, CAST(coalesce(list_sum(${used}), 0) AS BIGINT) + 1)) END`;
  });
  return f.call(arrayOf(STRING))`CASE WHEN ${pattern} IS NOT NULL THEN ${limited} END`;
}

export const patterns: Family = {
  like: like(sql`LIKE`),
  ilike: like(sql`ILIKE`),
  rlike: define(
    [string, string],
    ([value, pattern], f) => f.call(BOOLEAN)`regexp_matches(${value}, ${regex(pattern, f)})`,
  ),
  regexpExtract: define([string, string, int], ([value, pattern, index], f) => {
    const group = Number(constant(index, 'the group', f));
    return f.call(STRING)`regexp_extract(${value}, ${regex(pattern, f, group)}, ${group})`;
  }),
  regexpExtractAll: define([string, string, int], ([value, pattern, index], f) => {
    const group = Number(constant(index, 'the group', f));
    const found = code`regexp_extract_all(${value}, ${regex(pattern, f, group)}, ${group})`;
    return f.call(arrayOf(STRING))`${mapList(found, (match) => code`coalesce(${match}, '')`)}`;
  }),
  regexpCount: define([string, string], ([value, pattern], f) => {
    return f.call(INT)`len(regexp_extract_all(${value}, ${regex(pattern, f)}))`;
  }),
  regexpReplace: define([string, string, string], regexpReplace),
  split: define([string, string, int], split),
};
