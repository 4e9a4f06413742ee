import { once } from 'node:events';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { Option } from 'commander';
import { BrasaError } from '../../base/errors.js';
import { scriptStatements } from '../../sql/statements/split-statements.js';
import { parseCommand } from '../command.js';
import { countFlag, type EngineFlags, engineFlags } from '../flags.js';
import { runEngine } from '../run-engine.js';
import { runStatement } from '../sql/run-statement.js';
import { stdoutClosed } from '../streams.js';

type NamedPath = readonly [name: string, path: string];

interface SqlFlags extends EngineFlags {
  readonly table?: readonly NamedPath[];
  readonly limit?: number;
}

const PROMPT_ROWS = 100;

export async function run(args: readonly string[]): Promise<void> {
  const parsed = parseCommand<SqlFlags>(
    {
      usage: 'sql [QUERY] [--table NAME=PATH ...] [flags]',
      description: 'Runs SQL on catalog tables and files. With no query it reads standard input, or gives a prompt.',
      operands: ['[query]'],
      flags: [
        new Option('--table <name=path>', 'Give a file or a folder a name; repeatable').argParser(withTable),
        countFlag('--limit <n>', `Rows to print; 0 for all (default: all, and ${PROMPT_ROWS} at the prompt)`, 0),
        ...engineFlags(),
      ],
      examples: [
        'brasa sql "select year, count(*) from lab.clean where month = 3 group by year"',
        'brasa sql "select * from orders limit 5" --table orders=data/retail/orders.csv --format csv',
      ],
    },
    // A query that opens with a comment is no flag.
    args.map((arg) => (/^--(\s|[^=]*\n)/.test(arg) ? ` ${arg}` : arg)),
  );
  if (!parsed) return;
  const { table: tables = [], limit, ...settings } = parsed.flags;
  const [query] = parsed.operands;
  const statements =
    query === undefined && process.stdin.isTTY ? undefined : statementsOf(query ?? (await readInput()));

  await runEngine('sql', settings, async (ctx, engine) => {
    for (const [name, path] of tables) ctx.read.load(path).createOrReplaceTempView(name);
    if (statements) {
      for (const [index, statement] of statements.entries()) {
        const running = runStatement(ctx, engine, statement, limit ?? 0);
        // Nobody reads on, so the last query's rows need not be printed.
        const mayStop = index === statements.length - 1 && !stdoutClosed.aborted;
        await (mayStop ? Promise.race([running, once(stdoutClosed, 'abort')]) : running);
      }
      return;
    }
    const { prompt } = await import('../sql/prompt.js');
    await prompt({
      historyFile: process.env.BRASA_HISTORY || join(homedir(), '.brasa_history'),
      cancel: () => engine.cancel(),
      run(statement) {
        engine.forgetSources();
        return runStatement(ctx, engine, statement, limit ?? PROMPT_ROWS);
      },
    });
  });
}

function withTable(pair: string, earlier: readonly NamedPath[] | undefined = []): readonly NamedPath[] {
  const [, name, path] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
  if (!name || !path) throw new BrasaError('usage', `--table is "${pair}". Write NAME=PATH, as in --table t=data.csv`);
  if (earlier.some(([other]) => other.toLowerCase() === name.toLowerCase()))
    throw new BrasaError('usage', `--table names "${name}" twice.`);
  return [...earlier, [name, path]];
}

async function readInput(): Promise<string> {
  const bytes = await buffer(process.stdin);
  try {
    return new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new BrasaError('input', 'The SQL on standard input is not UTF-8. Save it as UTF-8.');
  }
}

function statementsOf(text: string): string[] {
  const statements = scriptStatements(text);
  if (statements.length > 0) return statements;
  throw new BrasaError('usage', 'The query is empty. Add --help to see the usage.');
}
