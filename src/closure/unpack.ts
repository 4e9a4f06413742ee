import { createRequire, isBuiltin } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compileFunction } from 'node:vm';
import { BrasaError, must } from '../base/errors.js';
import type { PackedClosure, Part, Property, Ref } from './packed-closure.js';
import { type Cell, type FunctionPart, type ObjectPart, PACKED_VERSION } from './packed-closure.js';

type Callable = (...args: unknown[]) => unknown;
type Take = (value: unknown) => void;

const require = createRequire(import.meta.url);

/** Makes the function of a packed closure. Each source is compiled under its own file and line, so stacks read as at home. */
export function unpack(packed: PackedClosure): Callable {
  if (packed.version !== PACKED_VERSION)
    throw new BrasaError(
      'cluster',
      'The driver and this worker run different versions of Brasa. Install the same one.',
    );
  return new Unpacker(packed).value(packed.root) as Callable;
}

class Unpacker {
  private readonly made = new Map<number, unknown>();
  /** For each part that is being made, what waits for it. */
  private readonly waiting = new Map<number, Take[]>();
  private readonly cells = new Map<Cell, { value?: unknown }>();
  private readonly packages: readonly unknown[];

  constructor(private readonly packed: PackedClosure) {
    this.packages = packed.packages === undefined ? [] : loadPackages(packed.packages);
  }

  value(ref: Ref): unknown {
    if (typeof ref !== 'number') return ref.data;
    if (this.made.has(ref)) return this.made.get(ref);
    const part = must(this.packed.parts[ref], 'a part');
    const takers: Take[] = [];
    this.waiting.set(ref, takers);
    const publish: Take = (value) => {
      this.made.set(ref, value);
      this.waiting.delete(ref);
      for (const take of takers) take(value);
    };
    if (part.kind === 'function') this.makeFunction(part, publish);
    else if (part.kind === 'object') this.makeObject(part, publish);
    else publish(this.make(part));
    return this.made.get(ref);
  }

  /** At once, unless the value is on a cycle and does not exist yet. */
  private when(ref: Ref, take: Take): void {
    const takers = typeof ref === 'number' ? this.waiting.get(ref) : undefined;
    if (takers) takers.push(take);
    else take(this.value(ref));
  }

  private make(part: Exclude<Part, FunctionPart | ObjectPart>): unknown {
    switch (part.kind) {
      case 'known':
        return part.path.reduce((owner, key) => owner[key], part.module ? require(part.module) : globalThis);
      case 'package':
        return this.packages[part.index];
      case 'member':
        return Reflect.get(this.value(part.of) as object, part.key);
      case 'symbol':
        return part.registered ? Symbol.for(part.description ?? '') : Symbol(part.description);
      case 'construct':
        return Reflect.construct(this.value(part.of) as Callable, part.args);
      case 'bound': {
        const [self, ...args] = part.args.map((arg) => this.value(arg));
        return (this.value(part.target) as Callable).bind(self, ...args);
      }
      case 'loader': {
        const load = (name: string): unknown => {
          if (isBuiltin(name)) return part.async ? import(name) : require(name);
          const module = part.modules.get(name);
          if (module === undefined) throw new Error(`"${name}" was not sent to the workers. Name it by constant text.`);
          return this.value(module);
        };
        return part.async ? async (name: string) => load(name) : load;
      }
    }
  }

  private makeObject({ base, prototype, properties, entries }: ObjectPart, publish: Take): void {
    const object: object = { object: {}, array: [], map: new Map(), set: new Set() }[base];
    publish(object);
    for (const [key, item] of entries) {
      const add = (k: unknown, v: unknown): unknown =>
        base === 'map' ? Map.prototype.set.call(object, k, v) : Set.prototype.add.call(object, k);
      this.when(key, (k) => this.when(item, (v) => add(k, v)));
    }
    this.define(object, properties);
    this.when(prototype, (parent) => Object.setPrototypeOf(object, parent as object | null));
  }

  private makeFunction(part: FunctionPart, publish: Take): void {
    const { variables, prototype } = part;
    const shared = Object.create(null);
    const setters = new Map<string, Take>();
    for (const { name, cell } of variables) {
      if (!cell?.assigned || cell.users < 2) continue;
      const box = this.cells.get(cell) ?? {};
      this.cells.set(cell, box);
      const set: Take = (value) => {
        box.value = value;
      };
      Object.defineProperty(shared, name, { get: () => box.value, set });
      setters.set(name, set);
    }
    const own = variables.map(({ name }) => name).filter((name) => !setters.has(name));
    const [ownSetters, evaluate] = compile(part, own, setters.size > 0)(shared);
    for (const [i, name] of own.entries()) setters.set(name, must(ownSetters[i], 'a setter'));
    const bind = (eager: boolean): void => {
      for (const variable of variables)
        if (variable.eager === eager) this.when(variable.value, must(setters.get(variable.name), 'a setter'));
    };

    bind(true);
    const fn = part.isMethod ? onlyMethod(evaluate()) : (evaluate() as Callable);
    Object.defineProperty(fn, 'name', { value: part.name });
    publish(fn);
    bind(false);
    this.define(fn, part.properties);
    if (prototype) this.define(fn.prototype, prototype.properties);
    if (prototype?.parent !== undefined)
      this.when(prototype.parent, (parent) => Object.setPrototypeOf(fn.prototype, parent as object | null));
  }

  private define(object: object, properties: readonly Property[]): void {
    for (const { key, role, value, enumerable } of properties) {
      const name = this.value(key) as PropertyKey;
      const configurable = !(Array.isArray(object) && name === 'length');
      const rest = { enumerable, configurable, ...(role === 'value' && { writable: true }) };
      this.when(value, (found) => Object.defineProperty(object, name, { ...rest, [role]: found }));
    }
  }
}

/** `with` is slow, so it serves only the variables that one function assigns and another sees. */
function compile(
  part: FunctionPart,
  names: readonly string[],
  shares: boolean,
): (shared: object) => [Take[], () => object] {
  const { source, isMethod, strict, at } = part;
  const declared = names.map((name) => `var ${name};`).join('');
  const setters = names.map((name) => `($value) => { ${name} = $value; }`);
  const [open, close] = isMethod ? ['({', '})'] : ['(', ')'];
  const head = `${declared} ${shares ? 'with ($shared)' : ''} return [[${setters}], () => { ${strict ? "'use strict';" : ''}`;
  const body = `${head} return ${open}\n${' '.repeat(at.column)}${source}\n${close}; }];`;
  return compileFunction(body, ['$shared'], { filename: at.file, lineOffset: at.line - 1 }) as ReturnType<
    typeof compile
  >;
}

function onlyMethod(holder: object): Callable {
  const found = Object.getOwnPropertyDescriptor(holder, must(Reflect.ownKeys(holder)[0], 'a method'));
  return found?.value ?? found?.get ?? found?.set;
}

function loadPackages(code: string): unknown[] {
  const module = { exports: { default: [] } };
  const file = fileURLToPath(import.meta.url);
  const scope = { module, require, __filename: file, __dirname: dirname(file), __fileUrl: import.meta.url };
  compileFunction(code, Object.keys(scope), { filename: 'packages' })(...Object.values(scope));
  return module.exports.default;
}
