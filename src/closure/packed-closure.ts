import type { SourceMapPayload } from 'node:module';

export const PACKED_VERSION = 1;

/** A function and all that it reaches, as data for `v8.serialize`. */
export interface PackedClosure {
  readonly version: number;
  readonly root: Ref;
  readonly parts: readonly Part[];
  /** A CommonJS module whose default export lists the packages that the parts name. */
  readonly packages?: string;
  /** By the name that a script has in a stack. Their sources are whole paths. */
  readonly sourceMaps: ReadonlyMap<string, SourceMapPayload>;
}

/** The index of a part, or a value that `v8.serialize` copies faithfully. */
export type Ref = number | { readonly data: unknown };

export type Part =
  | Known
  | FunctionPart
  | ObjectPart
  | { readonly kind: 'package'; readonly index: number }
  | { readonly kind: 'member'; readonly of: Ref; readonly key: string }
  | { readonly kind: 'symbol'; readonly description: string | undefined; readonly registered: boolean }
  | { readonly kind: 'construct'; readonly of: Ref; readonly args: readonly unknown[] }
  | { readonly kind: 'bound'; readonly target: Ref; readonly args: readonly Ref[] }
  /** Stands for `require` or `import()`. */
  | { readonly kind: 'loader'; readonly async: boolean; readonly modules: ReadonlyMap<string, Ref> };

/** What every Node process has. With no module, the path starts at `globalThis`. */
export interface Known {
  readonly kind: 'known';
  readonly module?: string;
  readonly path: readonly string[];
}

export interface FunctionPart {
  readonly kind: 'function';
  readonly source: string;
  readonly name: string;
  readonly isMethod: boolean;
  readonly strict: boolean;
  /** Where the source starts, counted from zero. */
  readonly at: { readonly file: string; readonly line: number; readonly column: number };
  readonly variables: readonly Variable[];
  readonly properties: readonly Property[];
  readonly prototype?: { readonly parent?: Ref; readonly properties: readonly Property[] };
}

export interface Variable {
  readonly name: string;
  readonly value: Ref;
  /** Read while the source is evaluated, as a base class is. */
  readonly eager: boolean;
  /** One object for all the functions that close over the same variable. */
  readonly cell?: Cell;
}

export interface Cell {
  assigned: boolean;
  users: number;
}

export interface ObjectPart {
  readonly kind: 'object';
  readonly base: 'object' | 'array' | 'map' | 'set';
  readonly prototype: Ref;
  readonly properties: readonly Property[];
  readonly entries: readonly (readonly [Ref, Ref])[];
}

export interface Property {
  readonly key: Ref;
  readonly role: 'value' | 'get' | 'set';
  readonly value: Ref;
  readonly enumerable: boolean;
}
