import { BrasaError } from '../../base/errors.js';

/** Makes Spark's chained settings, which the types leave out, say what to write instead. */
export function refuseChains(prototype: object, methods: readonly string[], example: string): void {
  for (const method of methods) {
    const value = (): never => {
      throw new BrasaError('usage', `There is no .${method}() chain. Pass an options object instead: ${example}.`);
    };
    Object.defineProperty(prototype, method, { value });
  }
}
