import type { Mask } from '../base/secrets.js';
import type { LogLine } from './cluster-watch.js';

export const LOG_LINES_KEPT = 1000;
const LINE_LENGTH = 2000;
const TAIL_LENGTH = 200_000;

/** The latest lines of a job, without its secrets. */
export class JobLog {
  count = 0;
  private readonly lines: LogLine[] = [];

  constructor(private readonly mask: Mask) {}

  add(kind: LogLine['kind'], text: string, from?: Pick<LogLine, 'source' | 'stage' | 'partition'>): void {
    const time = Date.now();
    // Masked before it is cut, so that no part of a secret is left.
    for (const whole of this.mask
      .text(text)
      .replace(/\r?\n$/, '')
      .split(/\r?\n/)) {
      const line = whole.length > LINE_LENGTH ? `${whole.slice(0, LINE_LENGTH)}…` : whole;
      this.lines.push({ seq: this.count++, time, kind, source: 'driver', ...from, text: line });
      if (this.lines.length > LOG_LINES_KEPT) this.lines.shift();
    }
  }

  /** The latest lines, as many as fit in one message. */
  tail(): LogLine[] {
    const kept = [...this.lines];
    let length = kept.reduce((sum, { text }) => sum + text.length, 0);
    while (length > TAIL_LENGTH) length -= kept.shift()?.text.length ?? 0;
    return kept;
  }

  from(seq: number): LogLine[] {
    return this.lines.filter((line) => line.seq >= seq);
  }
}
