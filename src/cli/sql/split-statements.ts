/** Comments, quoted text of each kind, or one character. Quotes and comments that are still open run to the end. */
const TOKEN =
  /(\s+|--.*|\/\*[\s\S]*?\*\/)|\/\*[\s\S]*|\be'(?:[^'\\]|\\[\s\S]|'')*'?|'[^']*'?|"[^"]*"?|(\$(?:[a-z_]\w*)?\$)[\s\S]*?(?:\2|$)|\w+|[\s\S]/gi;

/** The statements that a semicolon ends, and what follows the last of them unless that is only comments. */
export function splitStatements(text: string): { statements: string[]; rest: string } {
  const statements: string[] = [];
  let [start, isEmpty] = [0, true];
  for (const { 0: token, 1: blank, index } of text.matchAll(TOKEN)) {
    if (token === ';') {
      if (!isEmpty) statements.push(text.slice(start, index).trim());
      [start, isEmpty] = [index + 1, true];
    } else if (!blank) isEmpty = false;
  }
  return { statements, rest: isEmpty ? '' : text.slice(start).trimStart() };
}
