import type { Crawled, CrawlOptions } from '../../catalog/crawl/crawl.js';
import type { TableName } from '../../catalog/names.js';
import { resolveLocation } from '../../storage/location.js';
import type { Engine } from '../engine.js';

export async function crawlTables(engine: Engine, path: string, options: CrawlOptions): Promise<Crawled[]> {
  const { crawl } = await import('../../catalog/crawl/crawl.js');
  const results = await engine.track(() => crawl(engine.tables, resolveLocation(path), options, engine.environment));
  engine.forgetSources();
  return results;
}

/** Does nothing if there is no such table. */
export async function dropTable(engine: Engine, name: TableName): Promise<void> {
  await engine.tables.update(name, () => undefined);
  engine.forgetSources();
}
