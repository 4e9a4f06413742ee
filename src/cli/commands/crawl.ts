import { Option } from 'commander';
import { BrasaError } from '../../base/errors.js';
import { displayName } from '../../catalog/names.js';
import { describeSkip } from '../../catalog/tables.js';
import { type CommandSpec, defineCommand } from '../command.js';
import { catalogFlags, type EngineFlags } from '../flags.js';
import { optionFlag, type ReadOptions } from '../option-flag.js';
import { runEngine } from '../run-engine.js';

interface CrawlFlags extends EngineFlags {
  readonly database: string;
  readonly table?: string;
  readonly option?: ReadOptions;
  readonly type?: Readonly<Record<string, string>>;
}

const COLUMNS =
  '`table` string, status string, format string, columns int, partitions int, files int, skipped int, changes string';

function withType(pair: string, earlier: CrawlFlags['type']): CrawlFlags['type'] {
  const [, name, type] = /^(.+)=([^=]+)$/s.exec(pair) ?? [];
  if (!name || !type) throw new BrasaError('usage', `--type is "${pair}". Write COLUMN=TYPE, as in --type zip=string`);
  return { ...earlier, [name]: type };
}

const SPEC: CommandSpec = {
  usage: 'crawl PATH --database DB [--table NAME] [flags]',
  description: 'Adds or updates the tables under a path, and prints what changed.',
  operands: ['<path>'],
  flags: [
    new Option('--database <name>', 'The database that gets the tables').makeOptionMandatory(),
    new Option('--table <name>', 'Take all that is under the path for one table of this name'),
    optionFlag('An option of the CSV or JSON reader, which the tables keep; repeatable'),
    new Option('--type <column=type>', 'The type of a column, which the tables keep; repeatable').argParser(withType),
    ...catalogFlags(),
  ],
  examples: [
    'brasa crawl s3://origen/eventos --database lab --table eventos',
    'brasa crawl data --database shop --option dateFormat=dd/MM/yyyy',
  ],
};

export const run = defineCommand<CrawlFlags>(SPEC, async (flags, [path = '']) => {
  const { database, table, option: options, type: types, ...settings } = flags;
  await runEngine('crawl', settings, async (ctx, engine) => {
    const results = await ctx.catalog.crawl(path, { database, table, options, types });
    for (const file of results.flatMap(({ skipped }) => skipped)) engine.notice(`Skipped ${describeSkip(file)}`);
    const rows = results.map(({ status, table, skipped, changes, ...name }) => [
      displayName(name),
      status,
      table?.format,
      table?.columns.length,
      table?.partitions.length,
      table?.files,
      skipped.length,
      changes.join('; '),
    ]);
    await ctx.fromRows(rows, COLUMNS).show(Number.POSITIVE_INFINITY, false);
    if (results.every(({ status }) => status === 'unreadable'))
      throw new BrasaError('input', `No file under ${path} can be read, so the catalog is as it was.`);
  });
});
