import { type Field, isNested } from '../base/data-type.js';
import type { Estimate } from '../logical/source.js';

/** Estimates pick a shuffle's width and the side to measure first. What is costly to get wrong rests on measurements. */
export const FILTER_KEEPS = 0.5;
export const GROUPS_PER_ROW = 0.25;
export const ELEMENTS_PER_ARRAY = 5;

export function rowBytes(columns: readonly Field[]): number {
  const width = ({ type }: Field): number =>
    isNested(type) ? 64 : type.kind === 'string' || type.kind === 'binary' ? 16 : 8;
  return Math.max(1, total(columns.map(width)));
}

export function reshaped(estimate: Estimate, from: readonly Field[], to: readonly Field[], rows: number): Estimate {
  return { rows: estimate.rows * rows, bytes: (estimate.bytes * rows * rowBytes(to)) / rowBytes(from) };
}

/** Blocks are compressed, so their bytes alone would understate the memory that their rows take. */
export function measured(blocks: readonly Estimate[], columns: readonly Field[]): Estimate {
  const { rows, bytes } = combined(blocks);
  return { rows, bytes: Math.max(bytes, rows * rowBytes(columns)) };
}

export function combined(estimates: readonly Estimate[]): Estimate {
  return { rows: total(estimates.map(({ rows }) => rows)), bytes: total(estimates.map(({ bytes }) => bytes)) };
}

export function total(numbers: readonly number[]): number {
  return numbers.reduce((sum, number) => sum + number, 0);
}
