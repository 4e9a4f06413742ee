import { array, type Column, elementAt, floor, lit, rand } from 'brasa';

export interface DatasetOptions {
  readonly scale: number;
  readonly seed: number;
  readonly output: string;
  readonly typed: boolean;
}

export interface Dice {
  /** From 0 up to, but not including, 1. */
  fraction(): Column;
  /** A whole number from `low` to `high`, both included. */
  between(low: number, high: number): Column;
  oneOf(...values: string[]): Column;
}

/** Random columns, each independent of the others. */
export function dice(seed: number): Dice {
  let columns = 0;
  const fraction = (): Column => rand(seed * 1000 + columns++);
  const between: Dice['between'] = (low, high) => floor(fraction().mul(high - low + 1)).add(low);
  const oneOf: Dice['oneOf'] = (...values) =>
    elementAt(array(...values.map((value) => lit(value))), between(1, values.length).cast('int'));
  return { fraction, between, oneOf };
}
