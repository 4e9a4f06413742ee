import { BrasaError } from '../base/errors.js';
import { didYouMean } from '../base/nearest.js';
import { checkOptionNames } from '../base/options.js';
import { Bookmarks } from '../catalog/bookmarks.js';
import type { Crawled, CrawlOptions } from '../catalog/crawl/crawl.js';
import { displayName, parseTableName, tableKey } from '../catalog/names.js';
import { type Table, type TableRecord, Tables } from '../catalog/tables.js';
import { resolveLocation } from '../connectors/storage/location.js';
import { checkName, checkOptions } from './arguments.js';
import type { Engine } from './engine.js';

/** The files of one table that the committed runs of a job have taken. */
export interface Bookmark {
  readonly name: string;
  readonly table: string;
  readonly files: readonly string[];
}

/** `ctx.catalog`. A table is named `database.table`, or `table` in the database `default`, in any letter case. */
export class Catalog {
  readonly #engine: Engine;
  readonly #tables: Tables;
  readonly #bookmarks: Bookmarks;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
    this.#tables = new Tables(engine.settings.catalog);
    this.#bookmarks = new Bookmarks(engine.settings.catalog);
  }

  /** Adds or updates the tables under a path, and drops those whose files are gone. */
  async crawl(path: string, options: CrawlOptions): Promise<Crawled[]> {
    checkOptionNames(checkOptions(options, 'crawl'), ['database', 'table', 'options'], 'crawl()');
    if (typeof options.database !== 'string') throw new BrasaError('usage', 'crawl() needs { database }.');
    const { crawl } = await import('../catalog/crawl/crawl.js');
    const engine = this.#engine;
    const results = await engine.track(() => crawl(this.#tables, resolveLocation(path), options, engine.environment));
    engine.forgetSources();
    return results.map(({ table, ...result }) => ({ ...result, ...(table && { table: described(table) }) }));
  }

  /** The databases that hold a table. */
  async listDatabases(): Promise<string[]> {
    const tables = await this.#tables.list();
    return [...new Map(tables.map(({ database }) => [database.toLowerCase(), database])).values()];
  }

  /** The tables of one database, or of all. */
  async listTables(database?: string): Promise<Table[]> {
    return (await this.#tables.list(database)).map(described);
  }

  async tableExists(name: string): Promise<boolean> {
    return (await this.#tables.find(parseTableName(name))) !== undefined;
  }

  async getTable(name: string): Promise<Table> {
    return described(await this.#tables.get(parseTableName(name)));
  }

  /** Removes a table from the catalog. Its files stay, and so do its bookmarks. */
  async dropTable(name: string): Promise<void> {
    await this.#tables.update(await this.#tables.get(parseTableName(name)), () => undefined);
    this.#engine.forgetSources();
  }

  /** All bookmarks, or those of one name. */
  async listBookmarks(name?: string): Promise<Bookmark[]> {
    const records = await this.#bookmarks.list(name);
    return records.map((record) => ({
      name: record.name,
      table: displayName(record.table),
      files: record.taken.map(({ path }) => path),
    }));
  }

  /** Makes the next run take every file again: of one table, or of all that the bookmark covers. */
  async resetBookmark(name: string, table?: string): Promise<void> {
    const key = table === undefined ? undefined : tableKey(parseTableName(table));
    const named = await this.#bookmarks.stored(checkName(name, 'resetBookmark'));
    const chosen = named.filter((record) => key === undefined || tableKey(record.table) === key);
    for (const record of chosen) await this.#bookmarks.reset(record);
    if (chosen.length > 0) return;
    const others = named.length > 0 ? [] : (await this.#bookmarks.stored()).map((record) => record.name);
    const advice = didYouMean(name, others) || ' "brasa catalog bookmarks" lists them.';
    throw new BrasaError('input', `There is no bookmark "${name}"${table ? ` on ${table}` : ''}.${advice}`);
  }
}

function described({ examined: _, ...table }: Table & Partial<TableRecord>): Table {
  return table;
}
