import { BrasaError } from '../../base/errors.js';

export function lineError(path: string, line: number, problem: string, column?: string): BrasaError {
  const where = `${path}, line ${line.toLocaleString('en-US')}${column === undefined ? '' : `, column "${column}"`}`;
  return new BrasaError('input', `${where}: ${problem}`, { detail: { path, line, ...(column && { column }) } });
}

export function shortened(value: string): string {
  return value.length > 80 ? `${value.slice(0, 80)}…` : value;
}

/** A value as an error shows it: quoted, on one line, and not too long. */
export function excerpt(value: string): string {
  return JSON.stringify(shortened(value));
}
