import { type AnyNode, type Program, parse } from 'acorn';
import { analyze } from 'eslint-scope';

/** Stand-ins for syntax that only a module may hold. They are as long as it is, so that no column moves. */
export const IMPORT = '$mport';
export const IMPORT_META = '$mport_meta';

export interface FreeVariable {
  readonly name: string;
  readonly assigned: boolean;
  readonly eager: boolean;
  /** The properties read of it, if that is its only use. */
  readonly members: readonly string[] | undefined;
  /** The constant texts that it is called with. */
  readonly calledWith: readonly string[];
}

export interface FunctionSyntax {
  readonly source: string;
  readonly isMethod: boolean;
  readonly isClass: boolean;
  readonly free: readonly FreeVariable[];
  /** It needs the `this` or `super` of the place where it was written. */
  readonly needsOwner: boolean;
}

export interface Import {
  readonly specifier: string;
  /** None for the whole module. */
  readonly name: string | undefined;
}

type Reference = ReturnType<typeof analyze>['globalScope']['through'][number];

const OPTIONS = { ecmaVersion: 'latest', ranges: true, allowImportExportEverywhere: true } as const;

/** Gives nothing for a source that cannot stand alone, such as a method that uses a private field. */
export function parseFunction(source: string): FunctionSyntax | undefined {
  const plain = tryParse(`( ${source}\n)`);
  const tree = plain ?? tryParse(`({${source}\n})`);
  if (!tree) return undefined;
  const parents = new Map<AnyNode, AnyNode>();
  link(tree, parents);
  const nodes = [...parents.keys()];

  const special = nodes.find(
    (node) => node.type === 'ImportExpression' || (node.type === 'MetaProperty' && node.meta.name === 'import'),
  );
  if (special) {
    const [start, standIn] = [special.start - 2, special.type === 'MetaProperty' ? IMPORT_META : IMPORT];
    const end = special.type === 'MetaProperty' ? special.end - 2 : start + IMPORT.length;
    return parseFunction(source.slice(0, start) + standIn + source.slice(end));
  }

  const ancestors = (node: AnyNode): AnyNode[] => {
    const parent = parents.get(node);
    return parent ? [parent, ...ancestors(parent)] : [];
  };
  const isWithin = (node: AnyNode, types: RegExp): boolean => ancestors(node).some(({ type }) => types.test(type));
  const needsOwner = nodes.some(
    (node) =>
      (node.type === 'ThisExpression' && !isWithin(node, /^(Function|ClassBody)/)) ||
      (node.type === 'Super' && !isWithin(node, /^ClassBody/)),
  );
  const references = analyze(tree as never, { ecmaVersion: 2022 }).globalScope?.through ?? [];
  const free = [...new Set(references.map(({ identifier }) => identifier.name))].map((name) =>
    describeUses(
      name,
      references.filter(({ identifier }) => identifier.name === name),
      parents,
    ),
  );
  return { source, isMethod: !plain, isClass: plain !== undefined && /^class\b/.test(source), free, needsOwner };
}

/** A module's imports, by their local names. */
export function parseImports(source: string): Map<string, Import> {
  const imports = new Map<string, Import>();
  for (const statement of tryParse(source, 'module')?.body ?? []) {
    if (statement.type !== 'ImportDeclaration') continue;
    for (const item of statement.specifiers) {
      const imported = item.type === 'ImportSpecifier' ? item.imported : undefined;
      const named = imported && (imported.type === 'Identifier' ? imported.name : String(imported.value));
      const name = item.type === 'ImportDefaultSpecifier' ? 'default' : named;
      imports.set(item.local.name, { specifier: String(statement.source.value), name });
    }
  }
  return imports;
}

function describeUses(name: string, uses: readonly Reference[], parents: ReadonlyMap<AnyNode, AnyNode>): FreeVariable {
  const around = uses.map(({ identifier }) => parents.get(identifier as AnyNode));
  const members = around.flatMap((node) =>
    node?.type === 'MemberExpression' && !node.computed && node.property.type === 'Identifier'
      ? node.property.name
      : [],
  );
  return {
    name,
    assigned: uses.some((use) => use.isWrite()),
    eager: uses.some((use) => use.from.variableScope.type !== 'function'),
    members: members.length === uses.length ? [...new Set(members)] : undefined,
    calledWith: around.flatMap((node) => {
      const first = node?.type === 'CallExpression' ? node.arguments[0] : undefined;
      return first?.type === 'Literal' && typeof first.value === 'string' ? first.value : [];
    }),
  };
}

function tryParse(source: string, sourceType: 'script' | 'module' = 'script'): Program | undefined {
  try {
    return parse(source, { ...OPTIONS, sourceType });
  } catch {
    return undefined;
  }
}

function link(node: AnyNode, parents: Map<AnyNode, AnyNode>): void {
  for (const child of Object.values(node).flat()) {
    if (typeof child?.type !== 'string') continue;
    parents.set(child, node);
    link(child, parents);
  }
}
