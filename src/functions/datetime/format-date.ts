import { sql, text } from '../../kernel/sql.js';
import { type Code, code, joinCode, type Part } from '../code.js';
import { type PatternUse, readPattern } from './date-pattern.js';
import { toLocal } from './time-zone.js';

/** The fields that the kernel's `strftime` writes as Spark does. */
const SPECIFIERS: Readonly<Record<string, string>> = {
  ...{ yy: '%y', M: '%-m', MM: '%m', MMM: '%b', MMMM: '%B', L: '%-m', LL: '%m', LLL: '%b', LLLL: '%B' },
  ...{ d: '%-d', dd: '%d', D: '%-j', DDD: '%j', E: '%a', EE: '%a', EEE: '%a', EEEE: '%A', yyyy: '%Y' },
  ...{ a: '%p', H: '%-H', HH: '%H', h: '%-I', hh: '%I', m: '%-M', mm: '%M', s: '%-S', ss: '%S' },
};

/** An instant as text, by one of Spark's patterns, in the session's zone. */
export function formatDate(instant: Part, pattern: string, f: PatternUse): Code {
  const local = toLocal(instant, f.timeZone);
  const pieces: (string | Code)[] = [];
  for (const token of readPattern(pattern, f)) {
    let piece: string | Code = '';
    if (token.kind === 'text') piece = token.text.replaceAll('%', '%%');
    if (token.kind === 'field') {
      piece = SPECIFIERS[token.letter.repeat(token.width)] ?? formatField(token.letter, token.width, local, instant);
    }
    if (typeof piece === 'string' && typeof pieces.at(-1) === 'string') pieces.push(`${pieces.pop()}${piece}`);
    else if (piece !== '') pieces.push(piece);
  }
  if (pieces.length === 0) return code`CASE WHEN ${instant} IS NOT NULL THEN '' END`;
  const texts = pieces.map((piece) => (typeof piece === 'string' ? code`strftime(${local}, ${text(piece)})` : piece));
  return code`(${joinCode(texts, sql` || `)})`;
}

function formatField(letter: string, width: number, local: Part, instant: Part): Code {
  const padded = (value: Part, digits = width): Code => code`printf(${text(`%0${digits}d`)}, ${value})`;
  switch (letter) {
    case 'y':
      return padded(code`year(${local})`);
    case 'D':
      return padded(code`dayofyear(${local})`);
    case 'K':
      return padded(code`hour(${local}) % 12`);
    case 'k':
      return padded(code`(hour(${local}) + 23) % 24 + 1`);
    case 'S':
      return code`left(strftime(${local}, '%f000'), ${width})`;
    case 'Q':
    case 'q':
      if (width === 4) return code`['1st', '2nd', '3rd', '4th'][quarter(${local})] || ' quarter'`;
      return width === 3 ? code`'Q' || quarter(${local})` : padded(code`quarter(${local})`);
    default: {
      const offset = code`date_sub('minute', ${instant}, ${local})`;
      const minutes = padded(code`abs(${offset}) % 60`, 2);
      let tail = width === 3 && letter !== 'Z' ? code`':' || ${minutes}` : minutes;
      if (width === 1 && letter !== 'Z') tail = code`if(${offset} % 60 = 0, '', ${minutes})`;
      const signed = code`if(${offset} < 0, '-', '+') || ${padded(code`abs(${offset}) // 60`, 2)} || ${tail}`;
      return letter === 'X' ? code`if(${offset} = 0, 'Z', ${signed})` : signed;
    }
  }
}
