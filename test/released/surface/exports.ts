import assert from 'node:assert';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { API, type Project, type Signature, SymbolFlags, type Type, TypeFlags } from 'typescript/sync';
import { tempDir } from '../../support/temp.js';
import { Surface } from './surface.js';

const PRIMITIVES = {
  string: TypeFlags.String | TypeFlags.TemplateLiteral,
  number: TypeFlags.NumberLike,
  bigint: TypeFlags.BigIntLike,
  boolean: TypeFlags.BooleanLike,
  null: TypeFlags.Null,
  undefined: TypeFlags.Undefined,
};

const CONTAINERS = /^(array|Promise|(Async)?(Iterable|Generator))$/;

/**
 * What `brasa` exports, and all that its declarations lead to: members, arguments, options and results.
 * Each is named by the way to it, as in `Context.table(1).bookmark`, so an unexported type may be renamed or moved.
 * The way ends at one of `classes`, by default the exported ones, which has lines of its own.
 */
export async function exportsOf(build: string, declarations: string, classes?: readonly string[]): Promise<Surface> {
  const surface = new Surface();
  const values = await import(pathToFileURL(join(build, 'dist', 'index.js')).href);
  for (const name of Object.keys(values)) surface.add(name, 'value');

  const entry = join(declarations, 'index.d.ts');
  const compilerOptions = { strict: true, module: 'preserve', lib: ['es2023'], types: [] };
  const cwd = tempDir({ 'tsconfig.json': JSON.stringify({ compilerOptions, files: [entry] }) });
  const api = new API({ cwd });
  try {
    const [project] = api.createSnapshot({ openProjects: [join(cwd, 'tsconfig.json')] }).getProjects();
    assert(project);
    addDeclarations(surface, project, entry, classes);
  } finally {
    api.close();
  }
  return surface;
}

function addDeclarations(surface: Surface, { checker, program }: Project, entry: string, classes?: readonly string[]) {
  const module = checker.getSymbolOfSourceFile(entry);
  assert(module, `${entry} is missing. Build the release first.`);
  const exported = checker.getExportsOfModule(module).map((symbol) => ({
    name: symbol.name,
    symbol: symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
  }));
  const ends = exported.filter(({ name, symbol }) => classes?.includes(name) ?? symbol.flags & SymbolFlags.Class);
  const isBuiltIn = (declared: { readonly declarations: readonly { path: string }[] }): boolean =>
    declared.declarations.some(({ path }) => program.getSourceFileMetadata(path)?.isDefaultLibrary);

  function addType(name: string, type: Type | undefined, above: readonly Type[]): void {
    if (!type || above.includes(type)) return;
    const within = [...above, type];
    const primitive = Object.entries(PRIMITIVES).find(([, flags]) => type.flags & flags)?.[0];
    if (primitive) surface.add(name, primitive);
    else if (type.isStringLiteralType()) surface.add(name, JSON.stringify(type.value));
    else if (type.isUnionType() || type.isIntersectionType())
      for (const part of type.getTypes()) addType(name, part, within);
    else if (type.isTypeParameter()) addType(name, checker.getConstraintOfTypeParameter(type), within);
    else if (type.isObjectType()) addObject(name, type, within);
  }

  function addObject(name: string, type: Type, within: readonly Type[]): void {
    const symbol = type.getSymbol();
    const end = ends.find((other) => other.symbol === symbol);
    const isList = checker.isArrayType(type) || checker.isTupleType(type);
    const builtIn = symbol && symbol.flags & SymbolFlags.Interface && isBuiltIn(symbol) ? symbol.name : undefined;
    const kind = end?.name ?? (isList ? 'array' : builtIn);
    if (kind) surface.add(name, kind);
    else addMembers(name, type, within);
    if (kind && CONTAINERS.test(kind) && type.isTypeReference())
      addType(kind === 'Promise' ? name : `${name}[]`, checker.getTypeArguments(type)[0], within);
  }

  function addMembers(name: string, type: Type, within: readonly Type[]): void {
    for (const member of type.getProperties()) {
      // The compiler's names for private members and for symbols change from one run to the next.
      if (/^(#|__)|^prototype$/.test(member.name) || isBuiltIn(member)) continue;
      surface.add(`${name}.${member.name}`);
      addType(`${name}.${member.name}`, checker.getTypeOfSymbol(member), within);
    }
    for (const { valueType } of type.getIndexInfos()) addType(`${name}[key]`, valueType, within);
    for (const signature of type.getCallSignatures()) addSignature(name, signature, within);
    for (const signature of type.getConstructSignatures()) addSignature(`new ${name}`, signature, within);
  }

  function addSignature(name: string, signature: Signature, within: readonly Type[]): void {
    const parameters = signature.getParameters();
    const fixed = parameters.slice(0, signature.hasRestParameter ? -1 : undefined);
    const required = fixed.filter(({ valueDeclaration }) => !(valueDeclaration?.resolve() as any)?.questionToken);
    for (let count = required.length; count <= fixed.length; count++) surface.add(name, `takes ${count}`);
    if (signature.hasRestParameter) surface.add(name, 'takes more');
    for (const [place, parameter] of parameters.entries())
      addType(`${name}(${place < fixed.length ? place : '...'})`, checker.getTypeOfSymbol(parameter), within);
    addType(`${name}()`, signature.getReturnType(), within);
  }

  const values = surface.namesWith('value');
  for (const { name, symbol } of exported) {
    const isClass = symbol.flags & SymbolFlags.Class;
    if (symbol.flags & SymbolFlags.Type) surface.add(name, isClass ? 'class' : 'type');
    if (isClass) addMembers(name, checker.getDeclaredTypeOfSymbol(symbol), []);
    else if (symbol.flags & SymbolFlags.Type) addType(name, checker.getDeclaredTypeOfSymbol(symbol), []);
    // A class that is exported only as a type cannot be constructed.
    if (values.includes(name)) (isClass ? addMembers : addType)(name, checker.getTypeOfSymbol(symbol), []);
  }
}
