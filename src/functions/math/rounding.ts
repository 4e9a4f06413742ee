import { type Sql, sql, text } from '../../kernel/sql.js';
import { type Code, code, type Part } from '../code.js';

export function powerOfTen(exponent: number): Sql {
  return sql`CAST(${text(`1e${exponent}`)} AS DOUBLE)`;
}

/**
 * Rounds a double as its shortest decimal text would round, so that 1.005 goes up although it is stored a little
 * below. The value is compared with the double nearest to the midpoint, which one division gives exactly.
 */
export function roundDouble(value: Part, scale: number, ties: 'up' | 'even'): Code {
  const power = powerOfTen(Math.min(308, Math.abs(scale)));
  const [up, down] = scale < 0 ? [sql`/`, sql`*`] : [sql`*`, sql`/`];
  const size = code`abs(${value})`;
  const below = code`floor(${size} ${up} ${power})`;
  const midpoint = code`(${below} + 0.5) ${down} ${power}`;
  const goesUp =
    ties === 'up'
      ? code`${size} >= ${midpoint}`
      : code`${size} > ${midpoint} OR (${size} = ${midpoint} AND ${below} % 2 = 1)`;
  // From 2^51 on there is no digit left to round. Adding zero turns -0 into 0.
  return code`CASE WHEN ${size} ${up} ${power} < 2251799813685248e0
    THEN sign(${value}) * (${below} + CAST(${goesUp} AS INTEGER)) ${down} ${power} + 0e0 ELSE ${value} END`;
}
