import { BIGINT, DOUBLE, decimal, isFloating, isInteger, isNumeric, STRING } from '../../base/data-type.js';
import { sql, text } from '../../kernel/sql.js';
import { literal } from '../build-scalar.js';
import { formatValue } from '../cast/to-text.js';
import { type Code, code, joinCode, type Part, withValue } from '../code.js';
import { maths } from '../math/maths.js';
import { roundDouble } from '../math/rounding.js';
import { asDecimal } from '../number-types.js';
import type { Scalar } from '../scalar.js';
import { anything, type Binding, constant, define, type Family, int, number, string, variadic } from '../signature.js';

const SPECIFIER = /%(?:(\d+)\$)?([-+0,]*)(\d*)(?:\.(\d+))?(.?)|[^%]+/gs;

/** Commas between the thousands of a number's text. */
function grouped(plain: Part): Code {
  return withValue(plain, (written) => {
    const whole = code`reverse(split_part(${written}, '.', 1))`;
    const commas = code`regexp_replace(regexp_replace(${whole}, '(\\d{3})', '\\1,', 'g'), ',([+-]?)$', '\\1')`;
    return code`reverse(${commas}) || regexp_extract(${written}, '[.].*')`;
  });
}

/** A number with exactly `digits` after the point. Like Java, it keeps the sign of one that rounds to zero. */
function fixed(value: Scalar, digits: number, ties: 'up' | 'even', f: Binding): Code {
  const sign = code`if(${value} < 0, '-', '')`;
  if (isFloating(value.type)) {
    const size = code`abs(${f.cast(value, DOUBLE)})`;
    const rounded = ties === 'up' ? roundDouble(size, digits, ties) : size;
    return code`CASE WHEN isfinite(${value}) THEN if(signbit(${value}), '-', '') || printf(${text(`%.${digits}f`)}, ${rounded})
      ELSE ${formatValue(value, value.type, f.timeZone)} END`;
  }
  const round = ties === 'up' ? maths.round : maths.bround;
  const { scale } = asDecimal(value.type);
  const rounded = round([f.cast(value, decimal(38, scale)), literal(String(digits), BIGINT)], f);
  const zeros = `${scale === 0 && digits > 0 ? '.' : ''}${'0'.repeat(Math.max(0, digits - scale))}`;
  return code`${sign} || ltrim(${f.cast(rounded, STRING)}, '-') || ${text(zeros)}`;
}

function formatString([format, ...values]: [Scalar, ...Scalar[]], f: Binding): Scalar {
  let next = 0;
  const matches = constant(f.take(format, string, 0), 'the format', f).matchAll(SPECIFIER);
  const pieces = Array.from(matches, ([written, position, flags = '', width, digits, kind]): Part => {
    if (kind === undefined) return text(written);
    if (kind === '%' || kind === 'n') return text(kind === 'n' ? '\n' : '%');
    const value = values[position ? Number(position) - 1 : next++] ?? f.refuse(`${written} has no argument.`);
    let body: Code;
    if (kind === 's')
      body = code`left(coalesce(${f.cast(value, STRING)}, 'null'), ${digits ? Number(digits) : 2 ** 31})`;
    else if (kind === 'd' && isInteger(value.type)) body = code`${f.cast(value, STRING)}`;
    else if (kind === 'f' && isNumeric(value.type)) body = fixed(value, Number(digits ?? 6), 'up', f);
    else return f.refuse(`${written} does not fit its argument. Use %s for any value, %d for a whole number, or %f.`);
    if (flags.includes(',')) body = grouped(body);
    if (flags.includes('+')) body = code`if(${value} >= 0, '+', '') || ${body}`;
    // Java writes a null as a word, and cuts that to the precision.
    const shown = code`coalesce(${body}, ${text('null'.slice(0, digits ? Number(digits) : undefined))})`;
    return width ? withValue(shown, (item) => padded(item, Number(width), flags)) : shown;
  });
  return f.call(STRING)`${joinCode([sql`''`, ...pieces], sql` || `)}`;
}

function padded(item: Part, width: number, flags: string): Code {
  const fill = (character: string): Code => code`repeat(${text(character)}, ${width} - length(${item}))`;
  if (flags.includes('-')) return code`${item} || ${fill(' ')}`;
  if (!flags.includes('0')) return code`${fill(' ')} || ${item}`;
  return code`CASE WHEN regexp_matches(${item}, '\\d') THEN regexp_extract(${item}, '^[+-]?') || ${fill('0')} || ltrim(${item}, '+-')
    ELSE ${fill(' ')} || ${item} END`;
}

export const formats: Family = {
  formatNumber: define([number, int], ([value, places], f) => {
    const digits = Number(constant(places, 'the number of digits', f));
    if (digits < 0) f.refuse('the number of digits must be 0 or more.');
    return f.call(STRING)`replace(${grouped(fixed(value, digits, 'even', f))}, 'Infinity', '∞')`;
  }),
  formatString: variadic(anything, formatString),
};
