/** Comments, quoted text of each kind, or one character. Quotes and comments that are still open run to the end. */
const TOKEN =
  /(\s+|--.*|\/\*[\s\S]*?\*\/)|\/\*[\s\S]*|\be'(?:[^'\\]|\\[\s\S]|'')*'?|'[^']*'?|"[^"]*"?|(\$(?:[a-z_]\w*)?\$)[\s\S]*?(?:\2|$)|\w+|[\s\S]/gi;

type Span = [start: number, end: number];

/** The statements that a semicolon ends, and what follows the last of them unless that is only comments. */
export function splitStatements(text: string): { statements: string[]; rest: string } {
  const { ended, rest } = spansOf(text);
  return {
    statements: ended.map((span) => text.slice(...span).trim()),
    rest: rest ? text.slice(...rest).trimStart() : '',
  };
}

/** Every statement of a script, each after enough blanks that an error's line and column are those of the script. */
export function scriptStatements(text: string): string[] {
  const { ended, rest } = spansOf(text);
  let [lines, column, passed] = [0, 0, 0];
  return [...ended, ...(rest ? [rest] : [])].map(([start, end]) => {
    for (const character of text.slice(passed, start))
      [lines, column] = character === '\n' ? [lines + 1, 0] : [lines, column + 1];
    passed = start;
    return '\n'.repeat(lines) + ' '.repeat(column) + text.slice(start, end).trimEnd();
  });
}

function spansOf(text: string): { ended: Span[]; rest?: Span } {
  const ended: Span[] = [];
  let [start, isEmpty] = [0, true];
  for (const { 0: token, 1: blank, index } of text.matchAll(TOKEN)) {
    if (token === ';') {
      if (!isEmpty) ended.push([start, index]);
      [start, isEmpty] = [index + 1, true];
    } else if (!blank) isEmpty = false;
  }
  return isEmpty ? { ended } : { ended, rest: [start, text.length] };
}
