import type { Session } from '../../kernel/kernel.js';
import { sql } from '../../kernel/sql.js';
import type { AnalysisHost } from '../../logical/analysis/host.js';
import { tokenize } from '../parser/lexer.js';

/** `unstable` depends on more than its arguments, so tasks could disagree. `generator` gives several rows. */
export type FunctionKind = 'scalar' | 'lambda' | 'aggregate' | 'unstable' | 'generator';

/** Where the kernel's own list says nothing, or says otherwise. */
const KNOWN: Record<string, FunctionKind> = {
  error: 'scalar',
  unnest: 'generator',
  unlist: 'generator',
  current_setting: 'unstable',
  getvariable: 'unstable',
  getenv: 'unstable',
};

let kinds: ReadonlyMap<string, FunctionKind> | undefined;
const reading = new WeakMap<AnalysisHost, Promise<ReadonlyMap<string, FunctionKind>>>();

/** The kernel's functions by name. They are the same for every kernel of a process. */
export async function functionKinds(host: AnalysisHost): Promise<ReadonlyMap<string, FunctionKind>> {
  if (kinds) return kinds;
  const read = reading.get(host) ?? host.withKernel(readKinds);
  reading.set(host, read);
  kinds = await read;
  return kinds;
}

async function readKinds(session: Session): Promise<Map<string, FunctionKind>> {
  const rows = await session.rows<{ name: string; kind: FunctionKind; body: string | null }>(sql`
    SELECT lower(function_name) AS name, string_agg(macro_definition, ' ') AS body, CASE
      WHEN bool_or(function_type = 'aggregate') THEN 'aggregate'
      WHEN bool_or(stability <> 'CONSISTENT') THEN 'unstable'
      WHEN bool_or(parameter_types::VARCHAR LIKE '%LAMBDA%') THEN 'lambda'
      ELSE 'scalar' END AS kind
    FROM duckdb_functions() WHERE function_type IN ('scalar', 'aggregate', 'macro') GROUP BY 1`);
  const own = new Map([...rows.map(({ name, kind }) => [name, kind] as const), ...Object.entries(KNOWN)]);
  const bodies = new Map(rows.map(({ name, body }) => [name, body && withoutStrings(body).toLowerCase()]));
  // A macro is of the kind of what it calls.
  const kindOf = (name: string, callers: readonly string[]): FunctionKind => {
    const body = bodies.get(name);
    if (!body || own.get(name) !== 'scalar' || callers.includes(name)) return own.get(name) ?? 'scalar';
    if (/\bcurrent_timestamp\b|\bfrom (?:duckdb|pragma)_/.test(body)) return 'unstable';
    const called = Array.from(body.matchAll(/(\w+)"?\(/g), ([, callee = '']) => kindOf(callee, [...callers, name]));
    return called.find((kind) => kind !== 'scalar' && kind !== 'lambda') ?? 'scalar';
  };
  return new Map(Array.from(own.keys(), (name) => [name, kindOf(name, [])]));
}

function withoutStrings(body: string): string {
  return tokenize(body)
    .map(({ kind, text }) => (kind === 'string' ? '' : text))
    .join('');
}
