import { builtinModules } from 'node:module';
import type { Known } from './packed-closure.js';

/** Node's other globals are not enumerable, and one that a program assigns is. */
const ENUMERABLE_GLOBALS = new Set(
  `global atob btoa crypto fetch navigator performance queueMicrotask structuredClone
  setImmediate setInterval setTimeout clearImmediate clearInterval clearTimeout`.split(/\s+/),
);

export function isProgramGlobal(name: string): boolean {
  return Object.prototype.propertyIsEnumerable.call(globalThis, name) && !ENUMERABLE_GLOBALS.has(name);
}

/** Finds, by identity, the values that a worker has too: globals, Node's modules, and their members. */
export class KnownValues {
  private readonly places = new Map<unknown, Known>([[globalThis, { kind: 'known', path: [] }]]);

  constructor() {
    const loaded = new Set((process as { moduleLoadList?: string[] }).moduleLoadList);
    for (const [name, value] of dataProperties(globalThis))
      if (!isProgramGlobal(name)) this.add(value, undefined, [name]);
    for (const name of ['process', 'Buffer', 'performance'] as const) this.add(globalThis[name], undefined, [name]);
    for (const name of builtinModules)
      if (name !== 'module' && loaded.has(`NativeModule ${name}`)) this.add(process.getBuiltinModule(name), name, []);
  }

  find(value: unknown): Known | undefined {
    const known = this.places.get(value);
    if (known || typeof value !== 'function') return known;
    // Node defines many globals by getters, which load a module when they are read.
    const isGlobal = !isProgramGlobal(value.name) && Reflect.get(globalThis, value.name) === value;
    return isGlobal ? { kind: 'known', path: [value.name] } : undefined;
  }

  private add(value: unknown, module: string | undefined, path: readonly string[]): void {
    if (value === globalThis || !hasIdentity(value)) return;
    if (!this.places.has(value)) this.places.set(value, { kind: 'known', module, path });
    if (typeof value === 'symbol' || (path.length > (module ? 0 : 1) && path.at(-1) !== 'prototype')) return;
    for (const [key, member] of dataProperties(value))
      if (key !== 'constructor' && key !== 'mainModule') this.add(member, module, [...path, key]);
  }
}

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

function hasIdentity(value: unknown): value is object | symbol {
  return isObject(value) || typeof value === 'symbol';
}

/** No getter is run. */
export function dataProperties(object: object): [string, unknown][] {
  return Object.entries(Object.getOwnPropertyDescriptors(object)).map(([key, { value }]) => [key, value]);
}
