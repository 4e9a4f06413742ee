import { BrasaError } from '../../base/errors.js';

const MAX_NAME_LENGTH = 64;

/** A name in MySQL's dialect. A dot is part of the name. */
export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function quoteNames(names: readonly string[]): string {
  return names.map(quoteName).join(', ');
}

export function checkName(name: unknown, what: 'table' | 'column'): string {
  if (typeof name !== 'string' || name === '') throw new BrasaError('usage', `Give the name of the MySQL ${what}.`);
  if (name.length <= MAX_NAME_LENGTH && !/[\0\u{10000}-\u{10ffff}]| $/u.test(name)) return name;
  throw new BrasaError(
    'usage',
    `MySQL cannot name a ${what} "${name}". A name has at most ${MAX_NAME_LENGTH} characters, no emoji, and no ` +
      `space at its end. Rename the ${what}.`,
  );
}
