import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { cacheDir } from '../test/support/paths.js';
import type { Case, DataOptions } from './case.js';
import type { Engine, Resources } from './engine.js';
import { CASES, ENGINES } from './registry.js';

export interface BenchOptions extends DataOptions, Resources {
  readonly cases: readonly Case[];
  readonly engines: readonly Engine[];
  readonly runs: number;
  readonly budget: number;
  readonly kafka: boolean;
  readonly json: string;
}

export function parseOptions(): BenchOptions {
  const flags = new Command('npm run bench --')
    .description('Times Brasa beside its peers, and checks that their answers agree.')
    .option('--cases <names>', `Some of ${names(CASES)} (default: all)`, someOf(CASES))
    .option('--engines <names>', `Some of ${names(ENGINES)} (default: all)`, someOf(ENGINES))
    .option(
      '--scale <n>',
      'Multiplies the size of generated data (default: 1, or 0.1 for the store)',
      positive(Number.isFinite, 'number'),
    )
    .option('--runs <n>', 'Timed runs of each engine', positive(Number.isInteger, 'whole number'), 5)
    .option(
      '--budget <seconds>',
      'Take no further run once an engine has spent this long',
      positive(Number.isFinite, 'number'),
      10,
    )
    .option('--no-kafka', 'Leave out the Kafka backlog, which otherwise follows when no cases are named')
    .option('--cores <n>', 'Cores that each engine is told to use', positive(Number.isInteger, 'whole number'), 2)
    .option('--memory <size>', "Each executor's memory, and DuckDB's limit, such as 1GB")
    .option('--invoices <dir>', 'A folder of real invoices, with orders.csv and order_items.csv')
    .option('--json <file>', 'Where to write the results', join(cacheDir, 'bench', 'results.json'))
    .parse()
    .opts<BenchOptions>();
  return {
    ...flags,
    kafka: flags.kafka && !flags.cases,
    cases: flags.cases ?? CASES,
    engines: flags.engines ?? ENGINES,
  };
}

function names(all: readonly { name: string }[]): string {
  return all.map(({ name }) => name).join(',');
}

function someOf<Item extends { name: string }>(all: readonly Item[]): (text: string) => Item[] {
  return (text) => {
    const wanted = new Set(text.split(','));
    const chosen = all.filter(({ name }) => wanted.has(name));
    if (chosen.length < wanted.size) throw new InvalidArgumentError(`Choose from ${names(all)}.`);
    return chosen;
  };
}

function positive(isValid: (value: number) => boolean, kind: string): (text: string) => number {
  return (text) => {
    const value = Number(text);
    if (!isValid(value) || value <= 0) throw new InvalidArgumentError(`It must be a ${kind} above 0.`);
    return value;
  };
}
