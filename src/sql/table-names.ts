import { unquote } from '../catalog/names.js';
import { significantTokens } from './parser/lexer.js';

const ENDS_FROM = new Set('select where group having qualify window order limit union except intersect'.split(' '));

/**
 * The names, in lower case, that stand where a table can. Whether a frame is a stream must be known at once, and the
 * kernel's parser answers only later.
 */
export function tableNames(text: string): Set<string> {
  const tokens = significantTokens(text).map((token) => token.text.toLowerCase());
  const names = new Set<string>();
  /** For each open parenthesis, whether it is in a FROM clause. */
  const inFrom = [false];
  tokens.forEach((token, i) => {
    const previous = tokens[i - 1] ?? '';
    const isTable = inFrom.at(-1) === true && /^(from|join|[,(])$/.test(previous);
    if (token === '(') inFrom.push(isTable);
    else if (token === ')') inFrom.pop();
    else if (ENDS_FROM.has(token) || (token === 'from' && previous !== 'distinct'))
      inFrom.splice(-1, 1, token === 'from');
    else if (isTable && tokens[i + 1] !== '.') names.add(unquote(token));
  });
  return names;
}
