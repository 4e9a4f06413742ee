/** Set by `npm run test:thorough`. Without it, costly tests take fewer variants or seeds, and a few are skipped. */
export const thorough = process.env.BRASA_TEST_THOROUGH === 'on';

/** All of the cases in a thorough run, and otherwise the first few. */
export function someOf<T>(cases: readonly T[], usual: number): T[] {
  return cases.slice(0, thorough ? undefined : usual);
}
