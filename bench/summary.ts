import type { Sample } from './measure.js';

export interface Timing {
  readonly medianMs: number;
  readonly minMs: number;
  readonly maxMs: number;
  /** The median over the baseline's median. */
  readonly ratio: number;
}

export interface EngineResult {
  readonly engine: string;
  readonly process: Timing;
  readonly query: Timing;
  /** The highest of any run. */
  readonly peakBytes: number | undefined;
  readonly samples: readonly Sample[];
}

/** The first engine is the baseline. */
export function summarise(byEngine: ReadonlyMap<string, readonly Sample[]>): EngineResult[] {
  const [baseline = []] = byEngine.values();
  return [...byEngine].map(([engine, samples]) => {
    const timing = (field: 'processMs' | 'queryMs'): Timing => {
      const times = samples.map((sample) => sample[field]);
      const ratio = median(times) / median(baseline.map((sample) => sample[field]));
      return { medianMs: median(times), minMs: Math.min(...times), maxMs: Math.max(...times), ratio };
    };
    const peakBytes = Math.max(...samples.map((sample) => sample.peakBytes ?? 0)) || undefined;
    return { engine, process: timing('processMs'), query: timing('queryMs'), peakBytes, samples };
  });
}

/** In Markdown, to be pasted as it is. */
export function formatTable(results: readonly EngineResult[]): string {
  const seconds = (ms: number): string => (ms / 1000).toFixed(2);
  const cells = ({ medianMs, minMs, maxMs, ratio }: Timing): string[] => [
    `${seconds(medianMs)} (${seconds(minMs)}-${seconds(maxMs)})`,
    `${ratio.toFixed(2)}x`,
  ];
  const header = ['Engine', 'Process, s', 'Ratio', 'Query, s', 'Ratio', 'Peak memory'];
  const rows = results.map(({ engine, process, query, peakBytes }) => [
    engine,
    ...cells(process),
    ...cells(query),
    peakBytes ? megabytes(peakBytes) : 'not measured',
  ]);
  const widths = header.map((title, i) => Math.max(title.length, ...rows.map((row) => row[i]?.length ?? 0)));
  return [header, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join(' | ')} |`)
    .join('\n');
}

/** Over the whole process's median time. */
export function formatRates(rows: number, results: readonly EngineResult[]): string {
  const count = (n: number): string => Math.round(n).toLocaleString('en-US');
  const rates = results.map(({ engine, process }) => `${engine} ${count((1000 * rows) / process.medianMs)}`);
  return `${count(rows)} rows. Rows a second: ${rates.join(', ')}.`;
}

export function megabytes(bytes: number): string {
  return `${(bytes / 1e6).toFixed(bytes < 1e7 ? 1 : 0)} MB`;
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}
