import { BrasaError } from '../../base/errors.js';

export function flagOption(options: Readonly<Record<string, unknown>>, name: string): boolean | undefined {
  const value = options[name];
  if (value === undefined || typeof value === 'boolean') return value;
  throw new BrasaError('usage', `The option "${name}" is ${JSON.stringify(value)}. It must be true or false.`);
}
