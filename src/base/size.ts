import { BrasaError } from './errors.js';

export const KB = 1024;
export const MB = 1024 * KB;
export const GB = 1024 * MB;

const UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];

/** Reads a byte count, or text such as `64MB`. Units are powers of 1024. `what` names the setting in an error. */
export function parseSize(size: string | number, what: string): number {
  const match = /^\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?\s*$/i.exec(String(size));
  if (!match)
    throw new BrasaError('usage', `${what} is "${size}", which is not a size. Write it as 256KB, 64MB or 2GB.`);
  const power = match[2] ? 'kmgt'.indexOf(match[2].toLowerCase()) + 1 : 0;
  return Math.round(Number(match[1]) * 1024 ** power);
}

export function formatSize(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const amount = bytes / 1024 ** power;
  return `${Number(amount.toFixed(amount < 10 && power > 0 ? 1 : 0))} ${UNITS[power]}`;
}
