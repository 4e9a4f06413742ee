import { gunzipSync, gzipSync } from 'node:zlib';
import { messageOf } from '../base/errors.js';
import { type Log, silentLog } from '../base/log.js';
import { ARCHIVE_ENTRIES, ARCHIVE_ENTRY_BYTES, type Archive } from '../bus/archive.js';
import type { JobRecord, JobSummary } from './cluster-watch.js';

const FORMAT_VERSION = 1;

/** The latest finished jobs. They are held compressed, as they are stored. */
export class History {
  private readonly entries = new Map<string, { summary: JobSummary; bytes: Uint8Array }>();
  private saving: Promise<void> = Promise.resolve();

  constructor(
    private readonly archive?: Archive,
    private readonly log: Log = silentLog,
  ) {}

  /** Passes over an entry that is damaged or of another version. Gives false if the archive cannot be read. */
  async load(): Promise<boolean> {
    const stored = await this.archive?.all().catch((error) => this.warn(error, 'history not read'));
    for (const bytes of stored ?? []) {
      try {
        const record = unpack(bytes);
        if (!this.entries.has(record.detail.id)) this.hold(record, bytes);
      } catch (error) {
        this.warn(error, 'history entry passed over');
      }
    }
    return stored !== undefined;
  }

  add(record: JobRecord): void {
    const bytes = pack(record);
    this.hold(record, bytes);
    this.saving = this.saving
      .then(() => this.archive?.put(record.detail.id, bytes))
      .catch((error) => this.warn(error, 'history not saved'));
  }

  saved(): Promise<void> {
    return this.saving;
  }

  has(id: string): boolean {
    return this.entries.has(id);
  }

  summary(id: string): JobSummary | undefined {
    return this.entries.get(id)?.summary;
  }

  summaries(): JobSummary[] {
    return [...this.entries.values()].map(({ summary }) => summary);
  }

  record(id: string): JobRecord | undefined {
    const entry = this.entries.get(id);
    return entry && unpack(entry.bytes);
  }

  private hold({ detail }: JobRecord, bytes: Uint8Array): void {
    const { stages: _stages, omittedStages: _omitted, story: _story, ...summary } = detail;
    this.entries.delete(summary.id);
    this.entries.set(summary.id, { summary, bytes });
    const [oldest = ''] = this.entries.keys();
    if (this.entries.size > ARCHIVE_ENTRIES) this.entries.delete(oldest);
  }

  private warn(error: unknown, message: string): undefined {
    this.log.warn({ error: messageOf(error) }, message);
  }
}

/** A record that is too large loses the older half of its stages and logs, and in the end its profile. */
function pack(record: JobRecord): Uint8Array {
  const bytes = gzipSync(JSON.stringify({ version: FORMAT_VERSION, ...record }));
  const { detail, logs } = record;
  const isBare = detail.stages.length + logs.length === 0;
  if (bytes.length <= ARCHIVE_ENTRY_BYTES || (isBare && !detail.story)) return bytes;
  const dropped = Math.ceil(detail.stages.length / 2);
  const stages = detail.stages.slice(dropped);
  return pack({
    detail: { ...detail, stages, omittedStages: detail.omittedStages + dropped, ...(isBare && { story: undefined }) },
    logs: logs.slice(Math.ceil(logs.length / 2)),
  });
}

function unpack(bytes: Uint8Array): JobRecord {
  const { version, detail, logs } = JSON.parse(gunzipSync(bytes).toString());
  if (version !== FORMAT_VERSION) throw new Error(`It has version ${version}, and this Brasa reads ${FORMAT_VERSION}.`);
  return { detail, logs };
}
