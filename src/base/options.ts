import { BrasaError } from './errors.js';
import { didYouMean, nearest } from './nearest.js';

/** Refuses an option that nobody would read: a misspelt one would change the result in silence. */
export function checkOptionNames(options: object, known: readonly string[], owner: string): void {
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    const advice = didYouMean(name, known) || ` Its options are ${known.join(', ')}.`;
    throw new BrasaError('usage', `${owner} has no option "${name}".${advice}`);
  }
}

/** Refuses only the names that resemble `known`, where other code checks the rest but could not suggest these. */
export function checkMisspellings(options: object, known: readonly string[], owner: string): void {
  checkOptionNames(Object.fromEntries(Object.entries(options).filter(([name]) => nearest(name, known))), known, owner);
}

export function checkChoice<T extends string>(value: unknown, choices: readonly T[], what: string): T {
  if (choices.includes(value as T)) return value as T;
  throw new BrasaError('usage', `${what} is "${String(value)}". Choose one of ${choices.join(', ')}.`);
}

export function checkCount(value: unknown, least: number, what: string): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= least) return value;
  throw new BrasaError('usage', `${what} is ${String(value)}. It must be a whole number, ${least} or more.`);
}

export function flagOption(options: Readonly<Record<string, unknown>>, name: string): boolean | undefined {
  const value = options[name];
  if (value === undefined || typeof value === 'boolean') return value;
  throw new BrasaError('usage', `The option "${name}" is ${JSON.stringify(value)}. It must be true or false.`);
}
