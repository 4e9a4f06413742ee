import type { Samples } from './measure.js';

export interface Timing {
  readonly medianMs: number;
  readonly minMs: number;
  readonly maxMs: number;
  readonly runs: number;
  /** The median over the baseline's median. */
  readonly ratio: number;
}

export interface EngineResult {
  readonly engine: string;
  readonly process: Timing;
  readonly warm: Timing;
  /** The highest of any run. */
  readonly peakBytes: number | undefined;
  readonly samples: Samples;
}

export interface CaseResult {
  readonly name: string;
  readonly inputBytes: number;
  readonly rows?: number;
  readonly engines: readonly EngineResult[];
}

/** The first engine is the baseline. */
export function summarise(byEngine: ReadonlyMap<string, Samples>): EngineResult[] {
  const [baseline] = byEngine.values();
  return [...byEngine].map(([engine, samples]) => {
    const timing = (field: 'processMs' | 'warmMs'): Timing => {
      const times = samples[field];
      const ratio = median(times) / median(baseline?.[field] ?? []);
      return {
        medianMs: median(times),
        minMs: Math.min(...times),
        maxMs: Math.max(...times),
        runs: times.length,
        ratio,
      };
    };
    const peakBytes = Math.max(0, ...samples.peakBytes) || undefined;
    return { engine, process: timing('processMs'), warm: timing('warmMs'), peakBytes, samples };
  });
}

export function formatTable(results: readonly EngineResult[]): string {
  const seconds = (ms: number): string => (ms / 1000).toFixed(2);
  const cells = ({ medianMs, minMs, maxMs, runs, ratio }: Timing): string[] => {
    const spread = runs > 1 ? `${seconds(minMs)}-${seconds(maxMs)}, ${runs} runs` : '1 run';
    return runs === 0 ? ['', ''] : [`${seconds(medianMs)} (${spread})`, `${ratio.toFixed(2)}x`];
  };
  return markdown(
    ['Engine', 'Process, s', 'Ratio', 'Warm, s', 'Ratio', 'Peak memory'],
    results.map(({ engine, process, warm, peakBytes }) => [
      engine,
      ...cells(process),
      ...cells(warm),
      peakBytes ? megabytes(peakBytes) : 'not measured',
    ]),
  );
}

/** For each pair of engines, the first's figures over the second's, as geometric means of the cases that both ran. */
export function formatMeans(cases: readonly CaseResult[], pairs: readonly (readonly [string, string])[]): string {
  const figures: ((result: EngineResult) => number)[] = [
    ({ process }) => process.medianMs,
    ({ warm }) => warm.medianMs,
    ({ peakBytes }) => peakBytes ?? Number.NaN,
  ];
  const rows = pairs.flatMap((pair) => {
    const both = cases.flatMap(({ engines }) => {
      const [a, b] = pair.map((name) => engines.find(({ engine }) => engine === name));
      return a && b && a.warm.runs > 0 ? [[a, b] as const] : [];
    });
    const mean = (figure: (result: EngineResult) => number): string =>
      `${(both.reduce((product, [a, b]) => (product * figure(a)) / figure(b), 1) ** (1 / both.length)).toFixed(2)}x`;
    return both.length > 0 ? [[pair.join(' over '), String(both.length), ...figures.map(mean)]] : [];
  });
  return rows.length > 0 ? markdown(['Geometric mean', 'Cases', 'Process', 'Warm', 'Peak memory'], rows) : '';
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

/** To be pasted as it is. */
function markdown(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const widths = header.map((title, i) => Math.max(title.length, ...rows.map((row) => row[i]?.length ?? 0)));
  return [header, widths.map((width) => '-'.repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join(' | ')} |`)
    .join('\n');
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? Number.NaN) + (sorted[Math.ceil(middle)] ?? Number.NaN)) / 2;
}
