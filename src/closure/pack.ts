import { isBuiltin, type SourceMapPayload } from 'node:module';
import { types } from 'node:util';
import { hasPrivateFields } from './inspector.js';
import { isObject, KnownValues } from './known-values.js';
import { FunctionPacker, type Packing, Unshippable } from './pack-function.js';
import { bundlePackages, loadedExports, type PackageExport, type PackageUse } from './packages.js';
import {
  type ObjectPart,
  PACKED_VERSION,
  type PackedClosure,
  type Part,
  type Property,
  type Ref,
} from './packed-closure.js';
import { constructorArguments, PlainData } from './plain-data.js';

export { Unshippable };

/** Says what a value is, if the caller knows that it must stay behind. */
export type Veto = (value: object) => string | undefined;

/** Prototypes of Node's own whose instances hide nothing, besides the entries of a Map or a Set. */
const TRANSPARENT = /^(Object|Array|Map|Set|\w*Error)$/;

/** Copies a function, with the values that its variables have now. No module of the user's will be run again. */
export async function pack(fn: object, veto: Veto): Promise<PackedClosure> {
  const packer = new Packer(veto);
  const root = packer.ref(fn, '');
  const { parts, sourceMaps, uses } = packer;
  return { version: PACKED_VERSION, root, parts, sourceMaps, packages: await bundled(uses) };
}

async function bundled(uses: readonly (PackageUse & { path: string })[]): Promise<string | undefined> {
  if (uses.length === 0) return undefined;
  try {
    return await bundlePackages(uses);
  } catch (error) {
    // One at a time, to learn which variable is to blame.
    if (uses.length > 1) for (const use of uses) await bundled([use]);
    throw new Unshippable(uses[0]?.path ?? '', `from a package that cannot be bundled: ${(error as Error).message}`);
  }
}

class Packer implements Packing {
  readonly parts: Part[] = [];
  readonly sourceMaps = new Map<string, SourceMapPayload>();
  readonly uses: (PackageUse & { path: string })[] = [];
  private readonly indexes = new Map<unknown, number>();
  private readonly known = new KnownValues();
  private readonly installed = loadedExports();
  private readonly plain = new PlainData();
  private readonly functions = new FunctionPacker(this);
  private readonly checkedPrototypes = new Set<object | null>([null, Object.prototype]);

  constructor(private readonly veto: Veto) {}

  ref(value: unknown, path: string): Ref {
    const seen = this.indexes.get(value);
    if (seen !== undefined) return seen;
    const known = this.known.find(value);
    if (!known && this.plain.has(value)) return { data: value };
    const index = this.parts.length++;
    this.indexes.set(value, index);
    this.parts[index] = known ?? this.part(value as object | symbol, path);
    return index;
  }

  add(part: Part): Ref {
    return this.parts.push(part) - 1;
  }

  exported({ use, name }: PackageExport, path: string): Part {
    const { specifier, how } = use;
    if (isBuiltin(specifier))
      return { kind: 'known', module: specifier, path: name && name !== 'default' ? [name] : [] };
    if (specifier === 'brasa') throw new Unshippable(path, 'part of Brasa, which runs on the driver');
    let index = this.uses.findIndex((old) => old.specifier === specifier && old.how === how && old.from === use.from);
    if (index < 0) index = this.uses.push({ ...use, path }) - 1;
    const whole: Part = { kind: 'package', index };
    return name === undefined ? whole : { kind: 'member', of: this.add(whole), key: name };
  }

  isModule(value: unknown): boolean {
    return this.known.find(value) !== undefined || this.installed.has(value);
  }

  properties(object: object, keys: readonly (string | symbol)[], path: string): Property[] {
    return keys.flatMap((key) => {
      const found = Object.getOwnPropertyDescriptor(object, key) ?? {};
      const inner = /^\d+$/.test(String(key)) ? `${path}[${String(key)}]` : `${path}.${String(key)}`;
      const roles = 'value' in found ? (['value'] as const) : (['get', 'set'] as const);
      const enumerable = found.enumerable ?? false;
      return roles.map((role) => ({ key: this.ref(key, path), role, value: this.ref(found[role], inner), enumerable }));
    });
  }

  private part(value: object | symbol, path: string): Part {
    if (typeof value === 'symbol')
      return { kind: 'symbol', description: value.description, registered: Symbol.keyFor(value) !== undefined };
    const vetoed = this.veto(value);
    if (vetoed) throw new Unshippable(path, vetoed);
    const installed = this.installed.get(value);
    if (installed) return this.exported(installed, path);
    if (types.isProxy(value)) throw new Unshippable(path, 'a Proxy');
    if (typeof value === 'function') return this.functions.pack(value, path);
    const owner = Object.getOwnPropertyDescriptor(value, 'constructor')?.value;
    if (owner?.prototype === value) return { kind: 'member', of: this.ref(owner, path), key: 'prototype' };
    const args = constructorArguments(value);
    return args ? { kind: 'construct', of: this.ref(value.constructor, path), args } : this.object(value, path);
  }

  private object(value: object, path: string): ObjectPart {
    const prototype: object | null = Object.getPrototypeOf(value);
    if (!this.checkedPrototypes.has(prototype)) this.checkClass(value, path);
    this.checkedPrototypes.add(prototype);
    const base = Array.isArray(value) ? 'array' : types.isMap(value) ? 'map' : types.isSet(value) ? 'set' : 'object';
    const entries = base === 'map' || base === 'set' ? [...(value as Map<unknown, unknown>).entries()] : [];
    const keys = Reflect.ownKeys(value).filter((key) => key !== 'stack' || !types.isNativeError(value));
    return {
      kind: 'object',
      base,
      prototype: this.ref(prototype, path),
      properties: this.properties(value, keys, path),
      entries: entries.map(([key, item]) => [this.ref(key, path), this.ref(item, path)]),
    };
  }

  private checkClass(value: object, path: string): void {
    const name = value.constructor?.name || Object.prototype.toString.call(value).slice('[object '.length, -1);
    for (let above = Object.getPrototypeOf(value); above; above = Object.getPrototypeOf(above)) {
      const made = Object.getOwnPropertyDescriptor(above, 'constructor')?.value;
      if (isObject(made) && this.functions.isOfNode(made) && !TRANSPARENT.test(above.constructor.name))
        throw new Unshippable(path, `an instance of ${name}, whose state cannot be copied`);
    }
    if (hasPrivateFields(value)) throw new Unshippable(path, `an instance of ${name}, which has #private fields`);
  }
}
