import { once } from 'node:events';
import { Option } from 'commander';
import { type CommandSpec, defineCommand } from '../command.js';
import { countFlag, type EngineFlags, engineFlags } from '../flags.js';
import { optionFlag, type ReadOptions } from '../option-flag.js';
import { runEngine } from '../run-engine.js';
import { stdoutClosed } from '../streams.js';

interface ShowFlags extends EngineFlags {
  readonly limit: number;
  readonly schema?: boolean;
  readonly option?: ReadOptions;
}

const SPEC: CommandSpec = {
  usage: 'show PATH [flags]',
  description: 'Prints the rows of a file or a folder.',
  operands: ['<path>'],
  flags: [
    countFlag('--limit <n>', 'Rows to print; 0 for all', 0).default(20),
    new Option('--schema', 'Print the columns and their types instead'),
    optionFlag('An option of the reader, such as encoding=cp850; repeatable'),
    ...engineFlags(),
  ],
  examples: ['brasa show data/retail/orders.csv --limit 5', 'brasa show out/top --limit 0 --format jsonl'],
};

export const run = defineCommand<ShowFlags>(SPEC, async ({ limit, schema, option, ...settings }, [path = '']) => {
  await runEngine('show', settings, (ctx) => {
    const frame = ctx.read.load(path, option);
    const printSchema = async (): Promise<void> =>
      settings.format === 'csv' || settings.format === 'jsonl'
        ? ctx.fromRows(await frame.schema()).show(Number.POSITIVE_INFINITY)
        : frame.printSchema();
    const printing = schema ? printSchema() : frame.show(limit === 0 ? Number.POSITIVE_INFINITY : limit);
    // Printing is all there is to do, so it stops when nobody reads on.
    return Promise.race([printing, once(stdoutClosed, 'abort')]);
  });
});
