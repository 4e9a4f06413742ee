import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { tempDir } from '../test/support/temp.js';
import type { Case } from './case.js';
import type { StartedEngine } from './engine.js';
import { watchMemory } from './memory.js';

export interface Samples {
  /** Whole processes that ran the query once. */
  readonly processMs: number[];
  /** Later runs of the query within one process. */
  readonly warmMs: number[];
  readonly peakBytes: number[];
}

export interface Effort {
  readonly runs: number;
  /** An engine takes no further sample of one kind once it has spent this long on them. */
  readonly budgetMs: number;
}

/**
 * Each engine's samples, by its name. First each runs the query again and again in one process, which also warms the
 * file cache. Then they take turns at fresh processes, so that a busy spell of the machine falls on all alike. Every
 * process's answer must equal the first.
 */
export async function measure(
  benchCase: Case,
  input: string,
  engines: ReadonlyMap<string, StartedEngine>,
  { runs, budgetMs }: Effort,
): Promise<Map<string, Samples>> {
  let expected: { name: string; rows: readonly unknown[] } | undefined;
  const launch = async (name: string, engine: StartedEngine, times: number) => {
    const paths = Array.from({ length: times }, () => ({ input, output: tempDir() }));
    const timesFile = join(tempDir(), 'times.json');
    const startedAt = performance.now();
    const child = engine.launch(benchCase, { paths, budgetMs, timesFile });
    const stopWatching = watchMemory([child, ...engine.servers].map(({ pid }) => pid));
    const { status } = await child.exited;
    const [wallMs, peak] = [performance.now() - startedAt, stopWatching()];
    if (status !== 0) throw new Error(`${benchCase.name} failed on ${name}:\n${child.logs}`);

    const warmMs: number[] = times > 1 ? JSON.parse(readFileSync(timesFile, 'utf8')).slice(1) : [];
    const rows = await benchCase.answer(paths[warmMs.length]?.output ?? '');
    for (const { output } of paths) rmSync(output, { recursive: true });
    expected ??= { name, rows };
    const difference = firstDifference(expected.rows, rows, benchCase.tolerance);
    if (difference) throw new Error(`${benchCase.name}: ${expected.name} and ${name} do not agree. ${difference}`);
    return { processMs: [wallMs - total(warmMs)], warmMs, peakBytes: peak === undefined ? [] : [peak] };
  };

  const samples = new Map<string, Samples>();
  for (const [name, engine] of engines) {
    await engine.load?.(input);
    const first = await launch(name, engine, benchCase.once ? 1 : 1 + runs);
    // A process too slow to be run again counts as it is, less its warm runs.
    samples.set(name, total(first.processMs) > budgetMs ? first : { ...first, processMs: [], peakBytes: [] });
  }
  for (let round = 0; round < runs; round++) {
    for (const [name, engine] of engines) {
      const own = samples.get(name);
      if (!own || total(own.processMs) > budgetMs) continue;
      const { processMs, peakBytes } = await launch(name, engine, 1);
      own.processMs.push(...processMs);
      own.peakBytes.push(...peakBytes);
    }
  }
  return samples;
}

export function firstDifference(
  expected: readonly unknown[],
  actual: readonly unknown[],
  tolerance = 0,
): string | undefined {
  if (expected.length === 0) return 'An empty answer proves nothing.';
  for (let i = 0; i < Math.max(expected.length, actual.length); i++) {
    if (!agree(expected[i], actual[i], tolerance))
      return `Row ${i + 1} is ${JSON.stringify(expected[i]) ?? 'absent'} and ${JSON.stringify(actual[i]) ?? 'absent'}.`;
  }
  return undefined;
}

function agree(a: unknown, b: unknown, tolerance: number): boolean {
  if (Array.isArray(a) && Array.isArray(b))
    return a.length === b.length && a.every((x, i) => agree(x, b[i], tolerance));
  return isDeepStrictEqual(a, b) || (typeof a === 'number' && typeof b === 'number' && Math.abs(a - b) <= tolerance);
}

function total(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0);
}
