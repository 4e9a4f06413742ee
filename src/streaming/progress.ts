import { DAY, MINUTE } from '../base/duration.js';

/** What one batch did. It is plain data. */
export interface StreamProgress {
  readonly batchId: number;
  /** The batch's arrival time, which `currentTimestamp()` gives, in ISO form. */
  readonly timestamp: string;
  readonly durationMs: number;
  readonly inputRows: number;
  readonly outputRows: number;
  /** Input rows over the time since the batch before began. */
  readonly inputRowsPerSecond: number;
  /** Input rows over the batch's duration. */
  readonly processedRowsPerSecond: number;
  /** The records, or files, that were there when the batch began and that it left for later. */
  readonly lag: number;
  /** The watermark after this batch, in ISO form. */
  readonly watermark: string | null;
  /** Dropped, since the watermark had passed them. A row counts once for each of its sliding windows that is closed. */
  readonly lateRows: number;
  /** Values that were empty or not the JSON asked for, CSV rows that did not fit, and rows with no event time. */
  readonly malformedRows: number;
  /** Dated too far ahead of the clock to move the watermark. */
  readonly futureRows: number;
  readonly stateRows: number;
}

const WARNINGS = [
  ['malformedRows', 'malformed, empty or without a time'],
  ['lateRows', 'behind the watermark, and dropped'],
  ['futureRows', 'dated in the future, and kept from moving the watermark (see maxAhead in withWatermark)'],
] as const;

const NONE_PENDING = { rows: 0, reportedAt: Number.NEGATIVE_INFINITY };

/** Reports malformed, late and future rows: the first at once, and the rest in a line a minute. */
export class Warnings {
  private readonly pending = new Map<string, { rows: number; reportedAt: number }>();
  private example: string | undefined;

  constructor(private readonly notice: (message: string) => void) {}

  add(progress: StreamProgress): void {
    for (const [metric, what] of WARNINGS) {
      const entry = this.pending.get(what) ?? NONE_PENDING;
      this.pending.set(what, { ...entry, rows: entry.rows + progress[metric] });
    }
    this.flush(MINUTE);
  }

  /** Says where some malformed rows were, and why. The first example comes with the next line on them. */
  explainMalformed(example: string): void {
    this.example ??= example;
  }

  flush(afterMs = 0): void {
    for (const [metric, what] of WARNINGS) {
      const { rows, reportedAt } = this.pending.get(what) ?? NONE_PENDING;
      if (rows === 0 || performance.now() - reportedAt < afterMs) continue;
      this.notice(`${rows.toLocaleString('en')} ${rows === 1 ? 'row was' : 'rows were'} ${what}.`);
      this.pending.set(what, { rows: 0, reportedAt: performance.now() });
      if (metric !== 'malformedRows' || !this.example) continue;
      this.notice(this.example);
      this.example = undefined;
    }
  }

  /** In old data, an event may be years ahead of the others and yet not ahead of the clock. */
  checkTimeJump(fromMs: number | null, toMs: number | null): void {
    if (fromMs === null || toMs === null || toMs - fromMs < 30 * DAY) return;
    const [from, to] = [fromMs, toMs].map((ms) => new Date(ms).toISOString());
    this.notice(
      `Event time leapt from ${from} to ${to}, and the watermark follows it, closing the windows before. ` +
        'If that date is wrong, filter such rows out before withWatermark().',
    );
  }
}
