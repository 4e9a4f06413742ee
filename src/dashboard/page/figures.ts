export function sum<T>(items: readonly T[], value: (item: T) => number): number {
  return items.reduce((total, item) => total + value(item), 0);
}

/** At least 0. `Math.max` cannot take tens of thousands of arguments. */
export function most<T>(items: readonly T[], value: (item: T) => number): number {
  return items.reduce((top, item) => Math.max(top, value(item)), 0);
}

/** The lower of the middle two, so that one slow task of a few stands out. */
export function median(values: readonly number[]): number {
  return Float64Array.from(values).sort()[(values.length - 1) >> 1] ?? 0;
}

/** The least of 1, 2, 5, 10, 20 and so on that is not below `value`. */
export function roundStep(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}
