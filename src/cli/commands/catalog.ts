import { Option } from 'commander';
import type { Context } from '../../api/context.js';
import { BrasaError } from '../../base/errors.js';
import { checkChoice } from '../../base/options.js';
import { formatSize } from '../../base/size.js';
import { displayName } from '../../catalog/names.js';
import { describeSkip, type Table } from '../../catalog/tables.js';
import type { Engine } from '../../driver/engine.js';
import { printText } from '../../driver/print/output.js';
import { type CommandSpec, defineCommand } from '../command.js';
import { catalogFlags, type EngineFlags } from '../flags.js';
import { runEngine } from '../run-engine.js';

interface CatalogFlags extends EngineFlags {
  readonly table?: string;
}

const ACTIONS = ['list', 'describe', 'partitions', 'drop', 'bookmarks', 'reset-bookmark'] as const;

const DESCRIPTION = `Reads and changes the catalog.

  list [DB]            The tables, of all databases or of one
  describe DB.TABLE    A table's columns, location and skipped files
  partitions DB.TABLE  A table's partition folders
  drop DB.TABLE        Forgets a table, and leaves its files
  bookmarks [NAME]     The bookmarks, or the files that one has taken
  reset-bookmark NAME  Makes the next run take every file again`;

const SPEC: CommandSpec = {
  usage: 'catalog ACTION [NAME] [flags]',
  description: DESCRIPTION,
  operands: ['<action>', '[name]'],
  flags: [new Option('--table <db.table>', 'With reset-bookmark: only for this table'), ...catalogFlags()],
  examples: ['brasa catalog list', 'brasa catalog describe lab.eventos', 'brasa catalog reset-bookmark catalog-etl'],
};

export const run = defineCommand<CatalogFlags>(SPEC, async ({ table, ...settings }, [first, name]) => {
  const action = checkChoice(first, ACTIONS, 'The action');
  if (name === undefined && action !== 'list' && action !== 'bookmarks') {
    const operand = action === 'reset-bookmark' ? 'NAME' : 'DB.TABLE';
    throw new BrasaError('usage', `A name is missing: brasa catalog ${action} ${operand}`);
  }
  if (table !== undefined && action !== 'reset-bookmark')
    throw new BrasaError('usage', '--table goes only with reset-bookmark.');
  await runEngine('catalog', settings, (ctx, engine) => act(ctx, engine, action, name, table));
});

async function act(
  ctx: Context,
  engine: Engine,
  action: (typeof ACTIONS)[number],
  operand: string | undefined,
  onlyTable: string | undefined,
): Promise<void> {
  const { catalog } = ctx;
  const name = operand ?? '';
  const print = (schema: string, rows: readonly unknown[][]): Promise<void> =>
    ctx.fromRows(rows, schema).show(Number.POSITIVE_INFINITY, false);
  switch (action) {
    case 'list':
      return print(
        'database string, `table` string, format string, partitions int, files int, bytes bigint, location string',
        (await engine.tables.listOrSay(operand, engine.environment.notice)).map((t) => [
          t.database,
          t.name,
          t.format,
          t.partitions.length,
          t.files,
          t.bytes,
          t.location,
        ]),
      );
    case 'describe': {
      const table = await catalog.getTable(name);
      await printText(summaryOf(table), engine.settings.format);
      const firstPartition = table.columns.length - table.partitionBy.length;
      const rows = table.columns.map(({ name, type }, place) => [name, type, place >= firstPartition]);
      return print('name string, type string, `partition` boolean', rows);
    }
    case 'partitions':
      return print(
        '`partition` string',
        (await catalog.getTable(name)).partitions.map((folder) => [folder]),
      );
    case 'drop': {
      const table = await catalog.getTable(name);
      await catalog.dropTable(name);
      return engine.notice(`Dropped ${displayName(table)}. Its files are still in ${table.location}.`);
    }
    case 'bookmarks': {
      const bookmarks = await catalog.listBookmarks(operand);
      const columns = 'bookmark string, `table` string';
      if (operand === undefined)
        return print(
          `${columns}, files int`,
          bookmarks.map((b) => [b.name, b.table, b.files.length]),
        );
      return print(
        `${columns}, file string`,
        bookmarks.flatMap((b) => b.files.map((file) => [b.name, b.table, file])),
      );
    }
    case 'reset-bookmark':
      await catalog.resetBookmark(name, onlyTable);
      return engine.notice(`The next run of "${name}" takes every file again. Its output still has the earlier rows.`);
  }
}

function summaryOf(table: Table): string {
  const { location, format, separators, options, partitions, files, bytes, skipped } = table;
  const dialect =
    separators.length > 0 ? `, separated by ${separators.map((sep) => JSON.stringify(sep)).join(' or ')}` : '';
  return [
    `Table:    ${displayName(table)}`,
    `Location: ${location}`,
    `Format:   ${format}${dialect}`,
    ...Object.entries(options).map(([name, value]) => `Option:   ${name}=${value}`),
    `Files:    ${files} (${formatSize(bytes)})${partitions.length > 0 ? ` in ${partitions.length} partitions` : ''}`,
    ...skipped.map((file) => `Skipped:  ${describeSkip(file)}`),
  ].join('\n');
}
