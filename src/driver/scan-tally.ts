import type { ScanPlan } from '../connectors/connector.js';
import type { ScanReport } from '../monitor/run-report.js';

/** Counts the files that a job's scans open. */
export class ScanTally {
  private readonly sources = new Map<string, ScanReport>();

  add(source: string, { splits }: ScanPlan): void {
    const files = splits.flatMap(({ part }) => (part as { file?: { path: string; bytes: number } }).file ?? []);
    if (files.length < splits.length) return;
    const sizes = [...new Map(files.map(({ path, bytes }) => [path, bytes])).values()];
    const before = this.sources.get(source) ?? { files: 0, bytes: 0 };
    const bytes = sizes.reduce((sum, size) => sum + size, before.bytes);
    this.sources.set(source, { source, files: before.files + sizes.length, bytes });
  }

  bySource(): ScanReport[] {
    return [...this.sources.values()];
  }

  total(): Omit<ScanReport, 'source'> {
    const sum = (key: 'files' | 'bytes'): number => this.bySource().reduce((all, scan) => all + scan[key], 0);
    return { files: sum('files'), bytes: sum('bytes') };
  }
}
