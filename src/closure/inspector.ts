import { type Debugger, type Runtime, Session } from 'node:inspector';
import { must } from '../base/errors.js';

export interface Scope {
  /** Such as `Module`, `Block` or `Closure (run)`. */
  readonly description: string;
  readonly object: Readonly<Record<string, unknown>>;
}

export interface Script {
  readonly id: string;
  readonly url: string;
  readonly source: string;
  readonly sourceMapUrl: string | undefined;
}

export interface Internals {
  /** From the innermost, without the global one. */
  readonly scopes: readonly Scope[];
  /** Of the parameter list. Native and bound functions have none. */
  readonly location?: Debugger.Location;
  readonly bound?: { readonly target: object; readonly args: readonly unknown[] };
}

interface Properties extends Runtime.GetPropertiesReturnType {
  readonly privateProperties?: readonly unknown[];
}

const HANDOVER = 'brasa.inspected';
const GLOBAL = `globalThis[Symbol.for('${HANDOVER}')]`;
const globals = globalThis as Record<symbol, unknown>;
const scripts = new Map<string, Script>();

/** What only V8 knows of a function. The session is within this thread: it opens no port, and answers at once. */
export function internalsOf(fn: object): Internals {
  return inspecting(fn, (session, { internalProperties = [] }) => {
    const remote = (name: string): Runtime.RemoteObject | undefined =>
      internalProperties.find((property) => property.name === name)?.value;
    const local = <T>(name: string): T | undefined => {
      const { objectId, value } = remote(name) ?? {};
      if (!objectId) return value;
      post(session, 'Runtime.callFunctionOn', { objectId, functionDeclaration: `function () { ${GLOBAL} = this; }` });
      return globals[Symbol.for(HANDOVER)] as T;
    };
    const target = local<object>('[[TargetFunction]]');
    return {
      scopes: Array.from(local<Scope[]>('[[Scopes]]') ?? []).filter(({ description }) => description !== 'Global'),
      location: remote('[[FunctionLocation]]')?.value,
      bound: target && { target, args: [local('[[BoundThis]]'), ...(local<unknown[]>('[[BoundArgs]]') ?? [])] },
    };
  });
}

export function hasPrivateFields(object: object): boolean {
  return inspecting(object, (_, { privateProperties = [] }) => privateProperties.length > 0);
}

/** The text that V8 compiled, which for TypeScript or a bundle is on no disk. */
export function scriptOf(id: string): Script {
  const script =
    scripts.get(id) ??
    connected((session) => {
      let parsed: Debugger.ScriptParsedEventDataType | undefined;
      session.on('Debugger.scriptParsed', ({ params }) => {
        if (params.scriptId === id) parsed = params;
      });
      post(session, 'Debugger.enable', {});
      const found = post<Debugger.GetScriptSourceReturnType>(session, 'Debugger.getScriptSource', { scriptId: id });
      return { id, url: parsed?.url ?? '', source: found.scriptSource, sourceMapUrl: parsed?.sourceMapURL };
    });
  scripts.set(id, script);
  return script;
}

function inspecting<T>(value: object, work: (session: Session, properties: Properties) => T): T {
  globals[Symbol.for(HANDOVER)] = value;
  try {
    return connected((session) => {
      const { objectId } = post<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', { expression: GLOBAL }).result;
      return work(session, post(session, 'Runtime.getProperties', { objectId, ownProperties: true }));
    });
  } finally {
    delete globals[Symbol.for(HANDOVER)];
  }
}

function connected<T>(work: (session: Session) => T): T {
  const session = new Session();
  session.connect();
  try {
    return work(session);
  } finally {
    session.disconnect();
  }
}

function post<T>(session: Session, method: string, params: object): T {
  let answer: { error: Error | null; result: unknown } | undefined;
  session.post(method, params, (error, result) => {
    answer = { error, result };
  });
  const { error, result } = must(answer, "the inspector's answer");
  if (error) throw error;
  return result as T;
}
