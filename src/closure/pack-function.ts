import { createRequire, isBuiltin, type SourceMapPayload } from 'node:module';
import { dirname } from 'node:path';
import { types } from 'node:util';
import { Cells } from './cells.js';
import { internalsOf, type Scope, type Script, scriptOf } from './inspector.js';
import { isObject, isProgramGlobal } from './known-values.js';
import { isInstalled, namesPackage, type PackageExport } from './packages.js';
import type { FunctionPart, Part, Property, Ref, Variable } from './packed-closure.js';
import { fileOf, placeOf, sourceMapOf } from './source-place.js';
import { type FreeVariable, IMPORT, IMPORT_META, type Import, parseFunction, parseImports } from './syntax.js';

/** `path` leads from the function to the value, and is empty for the function itself. */
export class Unshippable extends Error {
  constructor(
    readonly path: string,
    readonly what: string,
  ) {
    super(`${path} is ${what}`);
  }
}

export interface Packing {
  readonly sourceMaps: Map<string, SourceMapPayload>;
  ref(value: unknown, path: string): Ref;
  add(part: Part): Ref;
  exported(found: PackageExport, path: string): Part;
  /** Whether the value is found on a worker as it is, and is not copied. */
  isModule(value: unknown): boolean;
  properties(object: object, keys: readonly (string | symbol)[], path: string): Property[];
}

const importsByScript = new WeakMap<Script, ReadonlyMap<string, Import>>();

/** Packs a function as its source, and the variables that it uses from outside. */
export class FunctionPacker {
  private readonly cells = new Cells();

  constructor(private readonly packing: Packing) {}

  isOfNode(fn: object): boolean {
    const { location } = internalsOf(fn);
    return !location || scriptOf(location.scriptId).url.startsWith('node:');
  }

  pack(fn: object, path: string): Part {
    const { packing } = this;
    const { scopes, location, bound } = internalsOf(fn);
    if (bound)
      return {
        kind: 'bound',
        target: packing.ref(bound.target, path),
        args: bound.args.map((a) => packing.ref(a, path)),
      };
    if (!location || this.isOfNode(fn)) throw new Unshippable(path, "a function that Node's own code made");
    const script = scriptOf(location.scriptId);
    const exported = installedExport(fn, script, scopes);
    if (exported) return packing.exported(exported, path);

    const text = Function.prototype.toString.call(fn);
    const syntax = parseFunction(text);
    if (!syntax || syntax.needsOwner)
      throw new Unshippable(within(path, 'this'), 'the object around the function, which V8 does not reveal');
    const at = placeOf(text, script, location.lineNumber, location.columnNumber ?? 0);
    const map = packing.sourceMaps.get(at.file) ?? sourceMapOf(script);
    if (map) packing.sourceMaps.set(at.file, map);
    const place = `${at.line}:${at.column}`;
    return {
      kind: 'function',
      source: syntax.source,
      name: String(Reflect.get(fn, 'name')),
      isMethod: syntax.isMethod,
      strict: !Object.hasOwn(fn, 'caller'),
      at,
      variables: syntax.free.flatMap(
        (free) => this.variable(free, scopes, script, place, within(path, free.name)) ?? [],
      ),
      properties: packing.properties(fn, Object.keys(fn), path),
      prototype: this.prototype(fn, syntax.isClass, path),
    };
  }

  /** What was added to the prototype after the source was evaluated. */
  private prototype(fn: object, isClass: boolean, path: string): FunctionPart['prototype'] {
    const prototype: unknown = Reflect.get(fn, 'prototype');
    if (!isObject(prototype) || types.isGeneratorFunction(fn)) return undefined;
    const keys = isClass ? Object.keys(prototype) : Reflect.ownKeys(prototype);
    const parent = isClass ? undefined : this.packing.ref(Object.getPrototypeOf(prototype), path);
    return { parent, properties: this.packing.properties(prototype, keys, `${path}.prototype`) };
  }

  private variable(
    free: FreeVariable,
    scopes: readonly Scope[],
    script: Script,
    place: string,
    path: string,
  ): Variable | undefined {
    const { packing } = this;
    const { name, eager, assigned } = free;
    const from = fileOf(script.url);
    if (name === IMPORT) return { name, eager, value: this.loader(free, from, path) };
    if (name === IMPORT_META)
      return { name, eager, value: { data: { url: script.url, filename: from, dirname: dirname(from) } } };
    const depth = scopes.findIndex(({ object }) => name in object);
    const scope = scopes[depth];
    if (!scope)
      return isProgramGlobal(name)
        ? { name, eager, value: packing.ref(Reflect.get(globalThis, name), path) }
        : undefined;

    const imported = scope.description === 'Module' ? importsOf(script).get(name) : undefined;
    const value = scope.object[name];
    if (imported && isObject(value) && namesPackage(imported.specifier)) {
      const use = { specifier: imported.specifier, from, how: 'import' } as const;
      return { name, eager, value: packing.add(packing.exported({ use, name: imported.name }, path)) };
    }
    if (isRequire(value)) return { name, eager, value: this.loader(free, from, path, value) };
    const cell = this.cells.find({ script: script.id, place, name, assigned }, scopes.slice(depth));
    if (!cell) throw new Unshippable(path, 'assigned by closures that cannot be told apart. Keep it in an object');
    const isNamespace = isObject(value) && !packing.isModule(value) && looksLikeNamespace(value);
    return { name, eager, cell, value: packing.ref(isNamespace ? usedOf(value, free) : value, path) };
  }

  private loader({ calledWith }: FreeVariable, from: string, path: string, require?: NodeJS.Require): Ref {
    const modules = new Map<string, Ref>();
    for (const specifier of calledWith.filter((name) => !isBuiltin(name))) {
      const use = { specifier, from, how: require ? 'require' : 'import' } as const;
      modules.set(specifier, this.packing.add(this.packing.exported({ use }, `${path} ${specifier}`)));
    }
    return this.packing.add({ kind: 'loader', async: !require, modules });
  }
}

function within(path: string, name: string): string {
  return path ? `${path} > ${name}` : name;
}

function importsOf(script: Script): ReadonlyMap<string, Import> {
  const imports = importsByScript.get(script) ?? parseImports(script.source);
  importsByScript.set(script, imports);
  return imports;
}

/** An installed ES module's export, which the user's code came by in another way than an import by name. */
function installedExport(fn: object, { url }: Script, scopes: readonly Scope[]): PackageExport | undefined {
  const file = fileOf(url);
  if (!isInstalled(file) || !scopes.some(({ description }) => description === 'Module')) return undefined;
  try {
    const name = Object.entries(createRequire(file)(file)).find(([, value]) => value === fn)?.[0];
    return name === undefined ? undefined : { use: { specifier: file, from: file, how: 'import' }, name };
  } catch {
    return undefined;
  }
}

function isRequire(value: unknown): value is NodeJS.Require {
  return typeof value === 'function' && 'resolve' in value && 'cache' in value && 'extensions' in value;
}

/** A module's exports, as Node gives them or as a compiler wraps them for `import x from` a CommonJS module. */
function looksLikeNamespace(value: object): boolean {
  if (typeof value === 'function') return false;
  if (Reflect.get(value, Symbol.toStringTag) === 'Module' || '__esModule' in value) return true;
  const wrapped = Object.getOwnPropertyDescriptor(value, 'default');
  return isObject(wrapped?.value) && !wrapped.writable && !Object.isFrozen(value);
}

/** A module may export much that cannot be sent, and that the function does not use. */
function usedOf(namespace: object, { members }: FreeVariable): object {
  return Object.fromEntries((members ?? Object.keys(namespace)).map((key) => [key, Reflect.get(namespace, key)]));
}
