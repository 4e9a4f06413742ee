import { rmSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { tempDir } from '../test/support/temp.js';
import type { Case } from './case.js';
import type { StartedEngine } from './engine.js';
import { watchMemory } from './memory.js';

export interface Sample {
  readonly processMs: number;
  readonly queryMs: number;
  readonly peakBytes: number | undefined;
}

/**
 * Each engine's samples, by its name. The engines take turns, so that a busy spell of the machine falls on all alike.
 * A first round warms the file cache and is not counted. Every run's answer must equal the first.
 */
export async function measure(
  benchCase: Case,
  input: string,
  engines: ReadonlyMap<string, StartedEngine>,
  runs: number,
): Promise<Map<string, Sample[]>> {
  const samples = new Map([...engines.keys()].map((name) => [name, [] as Sample[]]));
  let expected: { name: string; rows: readonly unknown[] } | undefined;
  for (const engine of engines.values()) await engine.load?.(input);
  for (let round = 0; round <= runs; round++) {
    for (const [name, engine] of engines) {
      const output = tempDir();
      const startedAt = performance.now();
      const { child, queryMs } = engine.launch(benchCase, { input, output });
      const stopWatching = watchMemory([child, ...engine.servers].map(({ pid }) => pid));
      const { status } = await child.exited;
      const processMs = performance.now() - startedAt;
      const peakBytes = stopWatching();
      if (status !== 0) throw new Error(`${benchCase.name} failed on ${name}:\n${child.logs}`);

      const rows = await benchCase.answer(output);
      rmSync(output, { recursive: true });
      expected ??= { name, rows };
      const difference = firstDifference(expected.rows, rows);
      if (difference) throw new Error(`${benchCase.name}: ${expected.name} and ${name} do not agree. ${difference}`);
      if (round > 0) samples.get(name)?.push({ processMs, queryMs: queryMs(), peakBytes });
    }
  }
  return samples;
}

export function firstDifference(expected: readonly unknown[], actual: readonly unknown[]): string | undefined {
  if (expected.length === 0) return 'An empty answer proves nothing.';
  for (let i = 0; i < Math.max(expected.length, actual.length); i++) {
    if (!isDeepStrictEqual(expected[i], actual[i]))
      return `Row ${i + 1} is ${JSON.stringify(expected[i]) ?? 'absent'} and ${JSON.stringify(actual[i]) ?? 'absent'}.`;
  }
  return undefined;
}
