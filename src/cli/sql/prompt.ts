import { createInterface } from 'node:readline';
import { BrasaError } from '../../base/errors.js';
import { splitStatements } from '../../sql/statements/split-statements.js';
import { describeFailure } from '../failure.js';
import { addToHistory, HISTORY_SIZE, loadHistory, oneLine } from './history.js';

export interface PromptHost {
  readonly historyFile: string;
  run(statement: string): Promise<void>;
  cancel(): Promise<void>;
}

const [FIRST, MORE] = ['brasa> ', '   ... '];
const HELP = 'End a statement with ";". Try "show tables;". Ctrl-C cancels a query, and Ctrl-D or "exit" leaves.';

/** Runs statements as they are typed. The terminal is in raw mode, so Ctrl-C is a key and signals no worker. */
export async function prompt(host: PromptHost): Promise<void> {
  const { stdin: input, stderr: output } = process;
  const statementsTyped = await loadHistory(host.historyFile);
  const history = [...statementsTyped];
  const terminal = createInterface({ input, output, terminal: true, history, historySize: HISTORY_SIZE });
  let [typed, isRunning, isClosed] = ['', false, false];
  let cancelling: Promise<void> | undefined;
  const ask = (): void => {
    if (isClosed) return;
    terminal.setPrompt(typed ? MORE : FIRST);
    terminal.prompt();
  };
  terminal.on('close', () => (isClosed = true));
  terminal.on('SIGINT', () => {
    if (isRunning) {
      cancelling ??= host.cancel();
      return;
    }
    typed = '';
    terminal.write(null, { ctrl: true, name: 'e' });
    terminal.write(null, { ctrl: true, name: 'u' });
    output.write('^C\n');
    ask();
  });

  /** Gives whether the statement succeeded. */
  const run = async (statement: string): Promise<boolean> => {
    isRunning = true;
    const failure = await host.run(statement).then(
      () => undefined,
      (error) => ({ error }),
    );
    await cancelling;
    const wasCancelled = cancelling !== undefined;
    [isRunning, cancelling] = [false, undefined];
    if (failure)
      output.write(describeFailure(wasCancelled ? new BrasaError('cancelled', 'Cancelled.') : failure.error));
    return !failure && !wasCancelled;
  };

  output.write(`${HELP}\n`);
  ask();
  for await (const line of terminal) {
    if (!typed && /^\s*(\.?(exit|quit)|\\q)\s*;?\s*$/i.test(line)) break;
    if (!typed && /^\s*\.?help\s*;?\s*$/i.test(line)) output.write(`${HELP}\n`);
    else {
      const { statements, rest } = splitStatements(`${typed}${line}\n`);
      typed = rest;
      for (const entry of statements.flatMap((statement) => oneLine(statement) ?? [])) {
        if (entry === statementsTyped[0]) continue;
        statementsTyped.unshift(entry);
        await addToHistory(host.historyFile, entry);
      }
      // The up arrow brings back whole statements, not the lines that they were typed on.
      history.splice(0, history.length, ...statementsTyped.slice(0, HISTORY_SIZE));
      for (const statement of statements) if (!(await run(statement))) break;
    }
    ask();
  }
  terminal.close();
  output.write('\n');
}
