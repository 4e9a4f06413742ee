import { mapConcurrently } from '../base/concurrently.js';
import { BrasaError } from '../base/errors.js';
import { storageFor } from '../storage/registry.js';
import { parseVersioned } from '../storage/versioned-record.js';

const VERSION = 1;
const REVISION = /(?:^|\/)(\d{10})\.json$/;

/**
 * Small documents in a local or S3 folder. Each change is a new numbered file, made only if that number is free, so of
 * two writers one wins and the other tries again. No revision is ever removed: a slow writer could take its number.
 */
export class Records<T> {
  constructor(
    private readonly catalog: string,
    private readonly kind: string,
  ) {}

  async get(key: string): Promise<T | undefined> {
    return this.read(key, await this.latest(key));
  }

  /** The records whose keys lie under `prefix`, by key. */
  async all(prefix = ''): Promise<T[]> {
    const latest = new Map<string, number>();
    for (const { name, revision } of await this.revisions(prefix)) {
      const key = [prefix, name.replace(REVISION, '')].filter(Boolean).join('/');
      latest.set(key, Math.max(revision, latest.get(key) ?? 0));
    }
    const records = await mapConcurrently([...latest.keys()].sort(), (key) => this.read(key, latest.get(key) ?? 0));
    return records.filter((record) => record !== undefined);
  }

  /** `change` runs again if another writer came first. It gives `undefined` to remove the record. */
  async update(key: string, change: (old: T | undefined) => Promise<T | undefined> | T | undefined): Promise<void> {
    const storage = await storageFor(this.catalog);
    for (;;) {
      const revision = await this.latest(key);
      const old = await this.read(key, revision);
      const record = await change(old);
      if (JSON.stringify(record) === JSON.stringify(old)) return;
      const content = JSON.stringify({ version: VERSION, at: new Date(), record: record ?? null }, null, 1);
      const path = await this.pathOf(key, revision + 1);
      if (await storage.create(path, `${content}\n`)) return;
      if ((await this.latest(key)) === revision) throw new BrasaError('output', `${path} is in the way. Remove it.`);
    }
  }

  private async revisions(prefix: string): Promise<{ name: string; revision: number }[]> {
    const storage = await storageFor(this.catalog);
    const files = await storage.list(storage.join(this.catalog, prefix ? `${this.kind}/${prefix}` : this.kind));
    return files.map(({ name }) => ({ name, revision: Number(REVISION.exec(name)?.[1]) })).filter((f) => f.revision);
  }

  private async latest(key: string): Promise<number> {
    return (await this.revisions(key)).reduce((most, { revision }) => Math.max(most, revision), 0);
  }

  private async pathOf(key: string, revision: number): Promise<string> {
    const name = `${this.kind}/${key}/${String(revision).padStart(10, '0')}.json`;
    return (await storageFor(this.catalog)).join(this.catalog, name);
  }

  private async read(key: string, revision: number): Promise<T | undefined> {
    if (revision === 0) return undefined;
    const path = await this.pathOf(key, revision);
    const content = (await (await storageFor(path)).get(path)) ?? '';
    const stored = parseVersioned<{ record: T | null }>(content, VERSION, ({ record }) => typeof record === 'object');
    if (stored) return stored.record ?? undefined;
    throw new BrasaError(
      'input',
      `${path} is damaged, or not of version ${VERSION}.\n` +
        'Use the version of Brasa that wrote it, or remove the file to go back to the revision before.',
    );
  }
}
