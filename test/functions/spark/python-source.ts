import type { Api, Suite } from '../cases/suite.js';

const SOURCE = Symbol('source');

/** The methods whose names differ in PySpark. */
const METHODS: Readonly<Record<string, string>> = {
  ...{ add: '__add__', sub: '__sub__', mul: '__mul__', div: '__truediv__', mod: '__mod__' },
  ...{ eq: '__eq__', neq: '__ne__', lt: '__lt__', lte: '__le__', gt: '__gt__', gte: '__ge__' },
  ...{ and: '__and__', or: '__or__', not: '__invert__', as: 'alias', isIn: 'isin', tryCast: 'try_cast' },
  ...{ startsWith: 'startswith', endsWith: 'endswith' },
  ...{ bitwiseAnd: 'bitwiseAND', bitwiseOr: 'bitwiseOR', bitwiseXor: 'bitwiseXOR' },
};

const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

export function pythonFunction(name: string): string {
  if (name === 'Window') return name;
  return name === 'not' ? 'Column.__invert__' : `F.${snakeCase(name)}`;
}

export function pythonMethod(name: string): string {
  return METHODS[name] ?? (name.includes('Nulls') ? snakeCase(name) : name);
}

/** Stands for any value of the API, and writes down what is done with it. */
function recorder(source: string): any {
  return new Proxy(() => {}, {
    get: (_, name) => (name === SOURCE ? source : recorder(`${source}.${pythonMethod(String(name))}`)),
    apply: (_, __, args) => recorder(`${source}(${args.map(toPython).join(', ')})`),
  });
}

let openLambdas = 0;

function toPython(value: any): string {
  if (value === null) return 'None';
  if (value[SOURCE]) return value[SOURCE];
  if (typeof value === 'function') {
    const name = `x${openLambdas++}`;
    const body = toPython(value(recorder(name)));
    openLambdas--;
    return `lambda ${name}: ${body}`;
  }
  if (Array.isArray(value)) return `[${value.map(toPython).join(', ')}]`;
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'string') return `'${JSON.stringify(value).slice(1, -1).replaceAll("'", "\\'")}'`;
  return typeof value === 'number' && !Number.isFinite(value) ? `float('${value}')` : String(value);
}

/** Each case as a PySpark expression. It is also the case's name in the record. */
export function caseSources(suite: Suite): string[] {
  const api = new Proxy({}, { get: (_, name) => recorder(pythonFunction(String(name))) });
  return suite.cases(api as Api).map(toPython);
}

/** The suite's query over the variables `frame` and `column`. */
export function querySource({ query }: Suite): string | undefined {
  return query && toPython(query(recorder('frame'), recorder('column')));
}
