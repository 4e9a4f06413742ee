import type { Mask } from '../../base/secrets.js';
import type { LogLine } from './cluster-watch.js';

export const LOG_LINES_KEPT = 1000;
const LINE_LENGTH = 2000;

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

  from(seq: number): LogLine[] {
    return this.lines.filter((line) => line.seq >= seq);
  }
}
