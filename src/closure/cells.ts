import type { Scope } from './inspector.js';
import type { Cell } from './packed-closure.js';

interface Entry {
  readonly cell: Cell;
  readonly scope: Scope;
  /** The places of the functions that use it. */
  readonly places: Set<string>;
}

/**
 * Finds which functions close over the same variable. V8 gives copies of scopes, so two are taken for one when they
 * are at the same depth of a script and hold the same values.
 */
export class Cells {
  private readonly entries = new Map<string, Entry[]>();

  /** Gives nothing if the variable is assigned and could belong to either of two calls of the enclosing function. */
  find(
    use: { script: string; place: string; name: string; assigned: boolean },
    chain: readonly Scope[],
  ): Cell | undefined {
    const scope = chain[0] as Scope;
    const key = `${use.script} ${chain.length} ${scope.description} ${use.name}`;
    const all = this.entries.get(key) ?? [];
    this.entries.set(key, all);
    const isTop = chain.length === 1 && /^(Module|Script|Closure)$/.test(scope.description);
    // Two closures of one source come from two calls.
    const alike = all.filter((entry) => isTop || (sameValues(entry.scope, scope) && !entry.places.has(use.place)));
    if (alike.length > 1 && (use.assigned || alike.some(({ cell }) => cell.assigned))) return undefined;
    const entry = alike[0] ?? { cell: { assigned: false, users: 0 }, scope, places: new Set() };
    if (alike.length === 0) all.push(entry);
    entry.places.add(use.place);
    entry.cell.users++;
    entry.cell.assigned ||= use.assigned;
    return entry.cell;
  }
}

function sameValues({ object: a }: Scope, { object: b }: Scope): boolean {
  return Object.keys(a).every((name) => name in b && Object.is(a[name], b[name]));
}
