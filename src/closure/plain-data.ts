import { types } from 'node:util';
import { isObject } from './known-values.js';

/** Tells which values `v8.serialize` copies faithfully, so that a large table needs no part for each row. */
export class PlainData {
  private readonly verdicts = new Map<object, boolean>();

  has(value: unknown): boolean {
    if (!isObject(value)) return typeof value !== 'symbol';
    let verdict = this.verdicts.get(value);
    if (verdict === undefined) {
      // What lies on a cycle is taken apart, which is always right.
      this.verdicts.set(value, false);
      verdict = !types.isProxy(value) && this.judge(value);
      this.verdicts.set(value, verdict);
    }
    return verdict;
  }

  private judge(value: object): boolean {
    if (ArrayBuffer.isView(value)) return true;
    switch (Object.getPrototypeOf(value)) {
      case Date.prototype:
      case RegExp.prototype:
      case ArrayBuffer.prototype:
        return true;
      case Map.prototype:
      case Set.prototype:
        for (const [key, item] of (value as Map<unknown, unknown>).entries())
          if (!this.has(key) || !this.has(item)) return false;
        return Reflect.ownKeys(value).length === 0;
      case Array.prototype:
        return Object.values(value).every((item) => this.has(item));
      case Object.prototype:
        return Reflect.ownKeys(value).every((key) => {
          const property = Object.getOwnPropertyDescriptor(value, key);
          return typeof key === 'string' && property?.enumerable && 'value' in property && this.has(property.value);
        });
      default:
        return false;
    }
  }
}

/** The arguments that make the like of an object whose state is hidden, for the classes where that can be known. */
export function constructorArguments(value: object): unknown[] | undefined {
  const { constructor: made } = Object.getPrototypeOf(value) ?? {};
  if (made === TextEncoder) return [];
  if (made === URL || made === URLSearchParams) return [String(value)];
  if (made === TextDecoder) {
    const { encoding, fatal, ignoreBOM } = value as InstanceType<typeof TextDecoder>;
    return [encoding, { fatal, ignoreBOM }];
  }
  if (!made || Reflect.get(Intl, made.name) !== made || !('resolvedOptions' in value)) return undefined;
  const options = (value as Intl.Collator).resolvedOptions();
  // `hour12` would override the more exact `hourCycle`.
  return [options.locale, { ...options, hour12: undefined }];
}
