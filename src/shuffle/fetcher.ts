import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { mapConcurrently } from '../base/concurrently.js';
import { must } from '../base/errors.js';
import type { Bus } from '../bus/bus.js';
import type { Loss, StoredFile } from './block.js';
import { isIntact } from './checksum.js';
import { pull } from './pull.js';
import type { Store } from './store.js';
import { removeFolder } from './temp-folder.js';

/** Each has a window of chunks in flight, and NATS drops a client that has 64 MB waiting for it. */
const STORES_AT_ONCE = 8;

export type Fetched<File extends StoredFile> =
  /** In the order asked for. */
  { readonly kind: 'fetched'; readonly paths: string[] } | { readonly kind: 'lost'; readonly loss: Loss<File> };

/** Brings files to the local disk, checked against their checksums. Those of its own store stay where they are. */
export class Fetcher {
  /** The latest `keep` of each set of files, which the next one waits for instead of pulling them too. */
  private readonly turns = new Map<string, Promise<unknown>>();

  constructor(
    private readonly bus: Bus,
    private readonly store: Store,
  ) {}

  /** Puts copies in `folder`, which is new and is the caller's to remove. */
  async fetch<File extends StoredFile>(
    job: string,
    files: readonly File[],
    folder: string,
    signal: AbortSignal,
  ): Promise<Fetched<File>> {
    const paths = new Map<string, string>();
    const byStore = new Map<string, File[]>();
    for (const file of files) {
      if (paths.has(file.file)) continue;
      const local = file.store === this.store.id;
      paths.set(file.file, local ? this.store.path(job, file.file) : join(folder, copyName(paths.size, file)));
      const group = byStore.get(file.store) ?? [];
      byStore.set(file.store, group);
      group.push(file);
    }
    const target = (file: File): string => must(paths.get(file.file), 'a path for each file');
    const fetchFrom = async ([store, group]: [string, File[]]): Promise<Loss<File>> => {
      if (store === this.store.id) return this.check(group, target);
      await mkdir(folder, { recursive: true });
      return pull(this.bus, { job, store, files: group, target }, signal);
    };
    const losses = await mapConcurrently([...byStore], fetchFrom, STORES_AT_ONCE);
    const damaged = losses.flatMap((loss) => loss.damaged);
    const unreachable = losses.flatMap((loss) => loss.unreachable);
    if (damaged.length + unreachable.length > 0) return { kind: 'lost', loss: { damaged, unreachable } };
    return { kind: 'fetched', paths: files.map(target) };
  }

  /** Keeps each copy under the original's name, where later calls find it and its stage's release removes it. */
  keep<File extends StoredFile>(job: string, files: readonly File[], signal: AbortSignal): Promise<Fetched<File>> {
    const key = `${job}/${files[0]?.file}`;
    const run = (): Promise<Fetched<File>> => this.copyAbsent(job, files, signal);
    const turn = (this.turns.get(key) ?? Promise.resolve()).then(run, run);
    this.turns.set(key, turn);
    return turn.finally(() => this.turns.get(key) === turn && this.turns.delete(key));
  }

  private async copyAbsent<File extends StoredFile>(
    job: string,
    files: readonly File[],
    signal: AbortSignal,
  ): Promise<Fetched<File>> {
    const home = (file: File): string => this.store.path(job, file.file);
    const { damaged: absent } = await this.check(files, home);
    if (absent.length > 0) {
      const folder = this.store.path(job, `incoming-${randomBytes(6).toString('hex')}`);
      try {
        const fetched = await this.fetch(job, absent, folder, signal);
        if (fetched.kind === 'lost') return fetched;
        for (const [index, file] of absent.entries()) {
          const copy = must(fetched.paths[index], 'a copy of each file');
          await mkdir(dirname(home(file)), { recursive: true });
          // A file that was asked for twice has been moved already.
          if (existsSync(copy)) await rename(copy, home(file));
        }
      } finally {
        await removeFolder(folder);
      }
    }
    return { kind: 'fetched', paths: files.map(home) };
  }

  private async check<File extends StoredFile>(
    files: readonly File[],
    pathOf: (file: File) => string,
  ): Promise<Loss<File>> {
    const intact = await mapConcurrently(files, (file) => isIntact(pathOf(file), file));
    return { damaged: files.filter((_, index) => !intact[index]), unreachable: [] };
  }
}

function copyName(index: number, { file }: StoredFile): string {
  return `${index}${/\.\w+$/.exec(file)?.[0] ?? ''}`;
}
