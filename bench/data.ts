import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCli } from '../test/support/cli.js';
import { cacheDir, root } from '../test/support/paths.js';

/** A data set from jobs/generate.ts, kept in `.cache/bench` and made again when its generator changes. */
export async function generated(dataset: string, scale: number): Promise<string> {
  const dir = join(cacheDir, 'bench', `${dataset}-${Number(scale.toPrecision(6))}`);
  const stamp = join(dir, '.generator');
  const hash = createHash('sha256');
  for (const name of ['dataset', dataset]) hash.update(readFileSync(join(root, 'jobs', 'datasets', `${name}.ts`)));
  const generator = hash.digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === generator) return dir;

  console.error(`Making ${dir}`);
  const flags = ['--dataset', dataset, '--scale', String(scale), '--output', dir];
  const { status, stderr } = await runCli(['submit', 'jobs/generate.ts', ...flags]);
  if (status !== 0) throw new Error(`The data could not be made:\n${stderr}`);
  writeFileSync(stamp, generator);
  return dir;
}

export function folderBytes(dir: string): number {
  return readdirSync(dir, { recursive: true, encoding: 'utf8' })
    .map((name) => statSync(join(dir, name)))
    .reduce((bytes, stats) => bytes + (stats.isFile() ? stats.size : 0), 0);
}
