import { isTableRead, type TableReads } from '../catalog/table-reads.js';
import { columnsOf } from '../catalog/tables.js';
import type { DriverEnvironment, Source } from '../connectors/connector.js';
import { openSource } from '../connectors/open-source.js';
import type { QueryOf } from '../logical/query.js';
import type { SourceSpec } from '../logical/source.js';

export type Read = QueryOf<'read'>;

/** The opened source of each `read`, so that its files are listed and sampled once however many actions follow. */
export class Sources {
  private opened = new WeakMap<Read, Promise<Source>>();

  constructor(
    private readonly environment: DriverEnvironment,
    private readonly tables: TableReads,
  ) {}

  open(read: Read): Promise<Source> {
    return this.opened.get(read) ?? this.remember(read, this.openAnew(read.source));
  }

  /** Replaces a source that guesses with one that does not. Another action may have done so since `used` was opened. */
  async settle(read: Read, used: Source): Promise<Source> {
    const current = await this.open(read);
    return current === used && current.settle ? this.remember(read, current.settle()) : current;
  }

  /** Sources of their own, which no write makes forget. */
  isolated(): Sources {
    return new Sources(this.environment, this.tables);
  }

  /** A write may have changed any of them. */
  forget(): void {
    this.opened = new WeakMap();
  }

  private remember(read: Read, source: Promise<Source>): Promise<Source> {
    const { opened } = this;
    opened.set(read, source);
    source.catch(() => opened.delete(read));
    return source;
  }

  private openAnew(spec: SourceSpec): Promise<Source> {
    return isTableRead(spec) ? this.tables.open(spec) : openSource(spec, this.environment);
  }
}

export function sameSchema(a: Source, b: Source): boolean {
  return JSON.stringify(columnsOf(a.schema)) === JSON.stringify(columnsOf(b.schema));
}
