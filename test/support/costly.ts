import type { TestOptions } from 'vitest';

/** The options of a test or suite that `npm test` leaves to `npm run test:costly`. */
export const costly: TestOptions = { tags: ['costly'] };

/** For the variants of a test: `npm test` runs the usual ones, and `npm run test:costly` the rest. */
export function costlyIf(condition: boolean): TestOptions {
  return condition ? costly : {};
}

/**
 * Divides the `all` cases of a fast-check seed between two tests: `npm test` takes the `usual` first ones, and the
 * costly test goes on from there. Each part gives a suffix for the test's name, its options, and fast-check's.
 */
export function propertyParts(usual: number, all: number) {
  return [
    { suffix: '', options: {}, runs: { numRuns: usual } },
    { suffix: ', in further cases', options: costly, runs: { path: String(usual), numRuns: all - usual } },
  ];
}
